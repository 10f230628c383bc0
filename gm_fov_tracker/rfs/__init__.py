"""Random finite set densities, and the number of their objects in a region."""
