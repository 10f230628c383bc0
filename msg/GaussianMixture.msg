# A weighted sum of n Gaussians, as flat arrays.

# The length of one state: the position (2 or 3 values, metres), then the velocity (m/s) if the class walks.
uint8 state_size

float64[] weights      # n
float64[] means        # n x state_size
float64[] covariances  # n x state_size x state_size
