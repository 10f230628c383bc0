# A part of the floor plan or of space, in the frame of the message that holds it.

# The region is all of these together; none means that no region is given.
# They are all flat or all solid. Polygons of the same heights may overlap; other shapes must not.
Shape[] shapes
