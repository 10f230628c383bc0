# Goes with the Belief of the same header, just ahead of it. Published transient-local.

std_msgs/Header header

ObjectDetails[] objects
