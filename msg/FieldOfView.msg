# Where a sensor looks, before walls and furniture are taken into account.
# On its own it is no evidence: the DetectionArray of the same sensor and stamp says what was there.

std_msgs/Header header

# Selects the sensor's model under `sensors` in the scene. Each sensor needs an id of its own.
string sensor_id

Region region

# Where the sensor is, in metres: x, y, z, or x, y if its height is not known.
# If empty, nothing is taken to hide anything, and range does not matter.
float64[<=3] origin

# Which way the sensor faces, with x forward, y left and z up (not the optical axes).
bool has_orientation
geometry_msgs/Quaternion orientation
