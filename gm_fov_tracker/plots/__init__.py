"""Pictures of a scene and a belief, drawn with Matplotlib."""

from gm_fov_tracker.plots._belief import draw_belief

__all__ = ["draw_belief"]
