"""The two ways in which detectors number COCO's classes."""

from gm_fov_tracker.models import COCO, Scene, coco_name

_UNUSED = (12, 26, 29, 30, 45, 66, 68, 69, 71, 83)  # Of the 91 categories that were planned, those never labelled.

# Each gives the class for a number: as YOLO counts them, and as the data set itself, torchvision and DETR do.
NUMBERINGS = {
    "coco80": {str(number): name for number, name in enumerate(COCO)},
    "coco91": dict(zip((str(number) for number in range(1, 91) if number not in _UNUSED), COCO, strict=True)),
}


class AssumedNumber(str):
    """One of a class's `detector_ids` that nobody typed."""

    __slots__ = ()


def numbering_of(scene: Scene) -> str | None:
    """The one of `NUMBERINGS` that the scene's classes were numbered by, if their numbers were not typed."""
    numbered = {
        (label, coco_name(name, *kind.aliases))
        for name, kind in scene.classes.items()
        for label in kind.detector_ids
        if isinstance(label, AssumedNumber)
    }
    return next((name for name, table in NUMBERINGS.items() if numbered and numbered <= table.items()), None)
