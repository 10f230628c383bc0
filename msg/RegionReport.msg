# A claim that something is, or is not, somewhere: from a sentence, a language model or a pointing gesture.
# Say where either with `relation` and `places`, or with `region`.

# A zero stamp means now. The frame is that of the regions and the viewpoint.
std_msgs/Header header

# A named object of the scene or, failing that, a class.
string subject

# How many objects of a class are meant.
uint32 count 1

# True: the subject is not there.
bool negated

# The probability that the claim is true.
float64 reliability 0.9

string IN="in"
string ON="on"
string UNDER="under"
string NEAR="near"
string BETWEEN="between"
string LEFT_OF="left_of"
string RIGHT_OF="right_of"
string IN_FRONT_OF="in_front_of"
string BEHIND="behind"
# Also "above", "opposite", and "north_of", "northeast_of" and so on, with north along +y.
# IN closed furniture, such as a cupboard, says that no camera can see the subject. With `region`, "concealed" says so.
string relation

# Names of places in the scene: two for BETWEEN. For any other relation, several mean any of them.
string[] places

# Where the speaker stands: x, y in metres and yaw in radians, or empty if not known.
# It decides left, right, front and back for a place that has no front of its own.
float64[<=3] viewpoint

Region region

# A soft edge: ever larger regions around `region`. A point belongs by the share of all of them that hold it.
Region[] fringes

# What the speaker can see. If given, the claim covers only that.
Region view

# The sentence that this came from, if any. It is shown, never interpreted.
string text
