# Where objects of one class may be that have not been seen yet: the map of where to look.

string class_id

# A Poisson intensity. Its weights sum to the expected number of such objects.
GaussianMixture mixture
