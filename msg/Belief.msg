# All that the tracker believes: a labelled Poisson multi-Bernoulli density. Published transient-local.

# The stamp is the time that the belief holds for, and zero before any evidence. The frame is the scene's.
std_msgs/Header header

# The number of coordinates in a position: 2 or 3.
uint8 dimensions 2

ObjectBelief[] objects

UnseenIntensity[] unseen

# No object has had this id, or a higher one.
uint64 next_id 1
