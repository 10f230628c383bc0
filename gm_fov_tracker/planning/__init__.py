"""What a view would hold, and which view to take next."""

from gm_fov_tracker.planning._query import Cardinality, View, query_cardinality

__all__ = ["Cardinality", "View", "query_cardinality"]
