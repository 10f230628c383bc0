"""A tf frame for each named object."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from geometry_msgs.msg import TransformStamped
from std_msgs.msg import Header

from gm_fov_tracker._names import fold
from gm_fov_tracker.tracking import ObjectBelief, Scene


def object_frames(
    objects: Iterable[ObjectBelief], scene: Scene, header: Header, namespace: str
) -> Iterator[TransformStamped]:
    """Tom's mug is `objects/tom_s_mug` in `namespace`. Its axes are the scene's, since no heading is tracked."""
    frames = _frame_names(scene.objects)
    for known in objects:
        if known.name in frames:
            child = f"{namespace}/objects/{frames[known.name]}".lstrip("/")
            transform = TransformStamped(header=header, child_frame_id=child)
            height = scene.classes[known.class_name].height if known.height is None else known.height
            shift = transform.transform.translation
            shift.x, shift.y, shift.z = [*known.position.tolist(), float(height or 0.0)][:3]
            yield transform


def _frame_names(names: Iterable[str]) -> dict[str, str]:
    """Names that differ only in their punctuation are told apart by a number."""
    frames, counts = {}, Counter[str]()
    for name in names:
        stem = re.sub(r"[\W_]+", "_", fold(name))
        counts[stem] += 1
        frames[name] = stem if counts[stem] == 1 else f"{stem}__{counts[stem]}"
    return frames
