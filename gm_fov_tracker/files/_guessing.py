"""A scene for a recording that comes without one."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from gm_fov_tracker.files._entry import Entry
from gm_fov_tracker.files._errors import FileError, FilePath
from gm_fov_tracker.files._log import LogReader
from gm_fov_tracker.files._recording import Progress
from gm_fov_tracker.files._scene import MAX_CLASSES, listed_classes
from gm_fov_tracker.files.bags import BagOptions, is_bag, survey_bag
from gm_fov_tracker.models import COCO
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking import Scan, Scene

_BY_NUMBER = {str(number): name for number, name in enumerate(COCO)}


def guess_scene(path: FilePath, options: BagOptions, progress: Progress = lambda items, _: items) -> Scene:
    """One that lists the classes detected in a log or a bag, which is read through for that."""
    if is_bag(path):
        labels, frame, dimensions = survey_bag(path, options, progress)
        return replace(scene_of(path, labels), frame=frame, dimensions=dimensions)
    if os.path.exists(path) and not os.path.isfile(path):
        raise FileError(path, "can be read only once, so it needs a scene to name its classes")
    labels, dimensions = set(), 2
    log = LogReader(path)
    for record in progress(log, lambda: log.share_read):
        if isinstance(record, Scan | BoxScan):
            labels.update(detection.class_name for detection in record.detections)
        if isinstance(record, Scan):
            dimensions = max(dimensions, record.view.dimension)
    return replace(scene_of(path, labels), dimensions=dimensions)


def scene_of(path: FilePath, labels: Iterable[str]) -> Scene:
    """The scene that lists the labels in a file as its classes. Numbers up to 79 are taken for COCO's."""
    names = set()
    for label in labels:
        with suppress(FileError):  # One that is no name is noted when the file is read.
            names.add(_BY_NUMBER.get(label) or Entry(path, label).name())
    if not 0 < len(names) <= MAX_CLASSES:
        raise FileError(path, f"names {len(names) or 'no'} classes, so it needs a scene to say what to track")
    return Scene(classes=listed_classes(Entry(path, sorted(names))))
