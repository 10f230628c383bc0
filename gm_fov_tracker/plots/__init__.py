"""Pictures of a scene and a belief, drawn with Matplotlib."""

from gm_fov_tracker.plots._animation import write_gif as write_gif
from gm_fov_tracker.plots._belief import draw_belief
from gm_fov_tracker.plots._picture import (
    Moment as Moment,
    common_extent as common_extent,
    picture_of as picture_of,
    save_picture as save_picture,
)

__all__ = ["draw_belief"]
