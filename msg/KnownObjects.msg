# Every object of the Belief, however unlikely. Published transient-local.

std_msgs/Header header

KnownObject[] objects

# How many requests to edit the belief have been carried out since the tracker started.
uint64 edits
