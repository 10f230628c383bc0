# Goes with the BoxScan of the same stamp and sensor_id, just ahead of it.

std_msgs/Header header
string sensor_id

BoxAppearance[] boxes
