# One upright box in an image.

# A class of the scene.
string class_id

# The scene's named object that this is, if the detector can tell, as from a tag or a face. Otherwise empty.
string name

# Its centre and its size, in pixels of the image that the scan's camera_info describes.
float64 u
float64 v
float64 width
float64 height

# The detector's confidence, from 0 to 1. -1: not known.
float64 score -1.0

# How far the object's visible surface lies along the camera's axis, and the standard deviation of that, in metres.
# 0: not known.
float64 depth
float64 depth_sigma
