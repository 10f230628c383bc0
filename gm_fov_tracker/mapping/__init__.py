"""Places that nobody typed: surfaces from depth, rooms from the map, and what is on and in them."""

from gm_fov_tracker.mapping._layout import MAX_MARKS as MAX_MARKS, Layout as Layout, Mark as Mark
from gm_fov_tracker.mapping._placing import Placer as Placer
from gm_fov_tracker.mapping._rooms import FloorPlan as FloorPlan
from gm_fov_tracker.mapping._surfaces import Surface as Surface
from gm_fov_tracker.mapping._votes import Votes as Votes
