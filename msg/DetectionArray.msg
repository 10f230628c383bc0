# All that a sensor found in one frame. Publish it even when it is empty: that says the view held nothing.

# The stamp is that of the frame, and of the sensor's FieldOfView.
std_msgs/Header header

string sensor_id

Detection[] detections
