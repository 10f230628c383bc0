"""What a view would hold, and which view to take next."""

from gm_fov_tracker.planning._planner import Plan, Planner
from gm_fov_tracker.planning._query import Cardinality, View, query_cardinality
from gm_fov_tracker.planning._settings import PlannerSettings

__all__ = ["Cardinality", "Plan", "Planner", "PlannerSettings", "View", "query_cardinality"]
