# What the tracker has learned beside its objects. Published transient-local, and only when it changes.

std_msgs/Header header

# The places, classes and names that the scene file lacks, as a snapshot holds them.
string json

# The latest changes, oldest first.
ObjectChange[] changes

# As in KnownObjects, and whether the latest edit can be taken back.
uint64 edits
bool can_undo
