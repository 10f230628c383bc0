# One frame of a camera, and all the boxes found in it. Publish it even when there are none: that is a miss.
# If a FieldOfView and a DetectionArray have the same sensor_id and stamp, only the first of the two forms counts.

# The stamp is that of the image. The frame is the one in which `pose` is given.
std_msgs/Header header

# Selects the sensor's model under `sensors` in the scene. Each sensor needs an id of its own.
string sensor_id

# Of the camera's optical frame: x right, y down, z forward.
geometry_msgs/Pose pose

# Its header is not read.
sensor_msgs/CameraInfo camera_info

# The boxes are in the rectified image.
bool rectified

# A miss counts from min_range along the camera's axis up to max_range away, in metres,
float64 min_range 0.2
float64 max_range 5.0
# and not within this share of the image's width and height on each side.
float64 margin 0.05

BoxDetection[] detections

# If it has cells, a miss counts only as far as the camera saw.
DepthGrid depth
