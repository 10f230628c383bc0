"""Running a tracker on live or recorded input, without ROS."""
