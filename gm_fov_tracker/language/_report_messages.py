"""The report in a gm_fov_tracker/RegionReport, which may name places instead of giving a region."""

from typing import Any

from gm_fov_tracker.language.dialogue import Interpreter
from gm_fov_tracker.runtime import (
    Screen,
    moved_heading,
    moved_region,
    moved_report,
    region_from_message,
    report_from_message,
)
from gm_fov_tracker.sensing import Pose
from gm_fov_tracker.tracking import Belief, Report, Scene


def located_report(
    message: Any,
    time: float,
    screen: Screen,
    pose: Pose,
    scene: Scene,
    robot: tuple[float, float, float] | None = None,
    belief: Belief | None = None,
) -> Report:
    """The report of a message whose frame has `pose`. `robot` and `belief` place "you" and known objects."""
    if message.region.shapes or not message.places:
        return moved_report(report_from_message(message, time, screen), pose)
    if len(message.viewpoint) not in (0, 3):
        raise ValueError("viewpoint must be x, y and yaw, or empty")
    x, y, yaw = message.viewpoint if len(message.viewpoint) else (0.0, 0.0, 0.0)
    speaker = moved_heading(x, y, yaw, pose) if len(message.viewpoint) else None
    subject, view = screen.subject(message.subject), region_from_message(message.view)
    interpreter = Interpreter(scene)
    region, fringes = interpreter.locate(
        message.relation, list(message.places), robot=robot, speaker=speaker, belief=belief
    )
    return Report(
        time=time,
        subject=subject,
        region=region,
        fringes=fringes,
        view=view and moved_region(view, pose),
        negated=message.negated,
        reliability=message.reliability,
        count=message.count,
        text=message.text,
        concealed=not message.negated and interpreter._conceals(message.relation, list(message.places)),
    )
