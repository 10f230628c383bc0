# One piece of a Region, in metres.

uint8 POLYGON=0     # May be concave and have holes. Without points it is empty.
uint8 DISC=1
uint8 POLYHEDRON=2  # The convex hull of its points, such as a camera's frustum.
uint8 type

# POLYGON: x, y of each vertex of the outline, then of each hole. Rings may run either way, closed or not.
# DISC: x, y of the centre.
# POLYHEDRON: x, y, z of each vertex.
float64[] points

# POLYGON: for each hole, the number of vertices that come before its first.
uint32[] hole_starts

# DISC only.
float64 radius

# With z_max above z_min, a POLYGON or DISC is the base of a prism between those heights.
# With both 0 it lies on the floor plan, and in a 3-D scene reaches from floor to ceiling.
float64 z_min
float64 z_max
