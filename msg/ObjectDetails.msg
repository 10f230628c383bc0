# What is known of one object beyond its ObjectBelief.

# That of its ObjectBelief.
uint64 id

# The classes that it may be of, likeliest first, and the probability of each if it exists. Empty if that is certain.
string[] class_ids
float64[] class_probabilities

# The height of its middle above the floor, and its extent, in metres. NaN: not known.
float64 height
float64 size

# The stamp of its latest detection. Zero: it has never been detected.
builtin_interfaces/Time last_seen
