# What one box of a BoxScan looks like.

# The u, v, width and height of its BoxDetection.
float64[4] box

# The shares of red, orange, yellow, green, blue, purple, pink, brown, black, grey and white in the object, which
# sum to 1. Empty: not known.
float64[] colours

# A JPEG of at most 32 kB. Most boxes have none.
uint8[] picture
