# One object, in the terms that a task planner needs.

uint64 id
string class_id
# Empty if it has none.
string name
# Its likeliest spot. In a 2-D scene z is 0.
geometry_msgs/Point position

# The probability that it exists, and that it is then still at `position`. The second is NaN if it is not known.
float64 existence
float64 in_place
# The largest standard deviation of `position` along an axis, in metres.
float64 sigma
# The stamp of its latest detection. Zero: it has never been detected.
builtin_interfaces/Time last_seen

# The id of the surface that carries it, the name of its room, and its main colour. Each is empty if it is not known.
string on
string room
string colour

# Of its body, in metres. NaN: not known.
float64 body_width
float64 body_height
