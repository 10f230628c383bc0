# How far a depth camera saw in each direction: a coarse depth image without distortion.

# The least x / z and y / z of the optical frame that the cells cover, and then the greatest.
float64[4] bounds

uint32 columns

# Row by row, from the least y / z. 0: no reading. n: a depth of 0.1 m x 1.025 ^ (n - 1) along the camera's axis.
uint8[] cells
