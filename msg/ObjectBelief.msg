# One known object.

# Stays the same for as long as the object is known, in view or not.
uint64 id

# Its name under `objects` in the scene, or empty.
string name

string class_id

# The probability that it exists. All that follows is given that it does.
float64 existence

# The mean of where it is, in metres. An object that could be in several places may be in none near its mean.
geometry_msgs/Point position

# Of x, y, z, row by row, in square metres. In a 2-D scene all that concerns z is 0.
float64[9] covariance

# The whole density. Its weights sum to one.
GaussianMixture mixture

# The mixture's last `unsighted` components say where else the object may be, and the others where it was seen.
# Until looks have ruled out that spot, `position` and `covariance` are the spot's alone.
uint32 unsighted
