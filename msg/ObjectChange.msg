# That an object has appeared, moved or gone.

# The stamp is when the tracker noticed. The frame is the scene's.
std_msgs/Header header

uint64 id
string class_id

string APPEARED="appeared"
string MOVED="moved"
string GONE="gone"
string kind

# The x and y that it left, empty if it appeared, and those that it came to, empty if it has gone.
float64[<=2] origin
float64[<=2] destination

# Of its middle above the floor, before it left, in metres. NaN: not known.
float64 height

# True: this change was published before, and no longer holds, as when a thing that had gone is found again.
bool withdrawn
