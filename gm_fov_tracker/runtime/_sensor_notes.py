"""What a tracker has to say of one sensor, beyond whether it is heard."""

from collections.abc import Mapping

from gm_fov_tracker._names import quote
from gm_fov_tracker.tracking import Scene

_HIGHEST_TABLE = 1.2  # Metres. Nobody expects a robot to see the top of a wardrobe.


def too_low(scene: Scene, height: float) -> str:
    """In plain words, the tables and counters whose tops a sensor at `height` cannot see. Empty if there are none."""
    tops = [
        f"{quote(name)} ({place.height:g} m)"
        for name, place in scene.places.items()
        if place.kind == "furniture" and place.height and height < place.height <= _HIGHEST_TABLE
    ]
    if not tops:
        return ""
    listed = ", ".join(tops[:4]) + (f" and {len(tops) - 4} more" if len(tops) > 4 else "")
    return f"at {height:.2f} m it is too low to see the top of {listed}, so it cannot rule out what lies there"


def learned_values(settings: Mapping[str, float]) -> dict[str, str]:
    """One sensor's entry in `Tracker.learned`, as values of a status."""
    return {f"learned {name}": f"{value:.3g}" for name, value in settings.items()}
