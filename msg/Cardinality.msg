# How many objects one view or place holds.

# pmf[k] is the probability of exactly k objects, known or not yet seen.
float64[] pmf

float64 mean
float64 variance

# The probability that there is none: pmf[0].
float64 void_probability

# detection_pmf[k] is the probability that one frame of the sensor finds exactly k of them. False alarms do not count.
float64[] detection_pmf
