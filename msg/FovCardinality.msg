# How many objects of one class there are in a sensor's latest view, after occlusion, or in a place.

std_msgs/Header header

# One of these says where, and the other is empty.
string sensor_id
string place

string class_id

# Where the sensor was, in the scene's frame: x, y, z, or x, y, or empty if that is not known.
float64[<=3] origin

# pmf[k] is the probability of exactly k objects, known or not yet seen.
float64[] pmf

float64 mean
float64 variance

# The probability that there is none: pmf[0].
float64 void_probability

# detection_pmf[k] is the probability that one frame of the sensor finds exactly k of them. False alarms do not count.
float64[] detection_pmf
