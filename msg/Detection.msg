# One sighting.

# A class of the scene.
string class_id

# The scene's named object that this is, if the detector can tell, as from a tag or a face. Otherwise empty.
string name

# Metres. A 2-D scene drops z once the position is in its frame.
geometry_msgs/Point position

# Of x, y, z, row by row, in square metres. All zeros: not known, so the sensor's model applies.
float64[9] covariance

# The detector's confidence, from 0 to 1. Negative: not known.
float64 score -1.0
