"""One scan, from top to bottom."""

from typing import Any

import numpy as np

from gm_fov_tracker.models import Scan
from gm_fov_tracker.sensing import BoxScan
from gm_fov_tracker.tracking.learning import Statistics, learned_table
from gm_fov_tracker.tracking.pmb import _detection_update
from gm_fov_tracker.tracking.pmb._boxes import Boxes
from gm_fov_tracker.tracking.pmb._labels import resolve_links
from gm_fov_tracker.tracking.pmb._look import Look
from gm_fov_tracker.tracking.pmb._lookalikes import weigh_lookalikes
from gm_fov_tracker.tracking.pmb._measurements import Measurements, Points
from gm_fov_tracker.tracking.pmb._missed_detection import begin_scan, miss_tracks
from gm_fov_tracker.tracking.pmb._missed_undetected import miss_undetected
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._pose_jump import note_jolt
from gm_fov_tracker.tracking.pmb._pruning import merge_duplicates, prune
from gm_fov_tracker.tracking.pmb._sightlines import count_sightlines
from gm_fov_tracker.tracking.pmb._state import SensorRecord, State
from gm_fov_tracker.tracking.pmb._tags import recognise
from gm_fov_tracker.tracking.pmb._trials import judge_tracks

_RELEARNED = 8  # Scans. The settings change too slowly to be worth working out at each.


def update(state: State, model: Model, scan: Scan | BoxScan) -> Look:
    """Learn from a scan, in a state that has been predicted to its time."""
    look = _look(state, model, scan)
    measurements = _measurements(look)
    note_jolt(look)
    begin_scan(state, look, measurements is not None)
    if measurements is None:
        miss_tracks(state, look)
    else:
        makers = _detection_update.update(state, measurements)
        for row, name in zip(makers.tolist(), measurements.names.tolist(), strict=True):
            if row >= 0 and name >= 0:
                recognise(state, model, row, name)
        detected = np.zeros(len(state.bernoullis) + 1, bool)
        detected[makers] = True
        merge_duplicates(state, model, detected[:-1])
    weigh_lookalikes(state, look)
    judge_tracks(state)
    miss_undetected(state, look)
    resolve_links(state)
    prune(state, model)
    _remember(state, look, measurements)
    return look


def _look(state: State, model: Model, scan: Scan | BoxScan) -> Look:
    names = [record.name for record in state.sensors]
    if scan.sensor not in names:
        statistics = Statistics.none(len(model.classes))
        state.add_sensor(SensorRecord(scan.sensor, statistics, learned_table(statistics, model.classes.walks)))
    sensor = [*names, scan.sensor].index(scan.sensor)
    return Look(scan, model, sensor, state.sensors[sensor])


def _measurements(look: Look) -> Measurements | None:
    scan, index = look.scan, look.model.classes.index
    least = look.settings.min_score.tolist()
    detections: list[Any] = [
        each for each in scan.detections if each.score is None or each.score >= least[index[each.class_name]]
    ]
    return (Boxes if isinstance(scan, BoxScan) else Points)(detections, look) if detections else None


def _remember(state: State, look: Look, measurements: Measurements | None) -> None:
    record, statistics = look.record, look.record.statistics
    x, y = (np.nan, np.nan) if look.origin is None else look.origin[:2].tolist()
    record.time, record.outline = look.scan.time, look.outline
    record.poses = np.array([record.poses[1], (look.scan.time, x, y, look.heading)])
    statistics.count_frame()
    if measurements is not None and not statistics.labels[measurements.classes].all():
        statistics.labels = statistics.labels | np.isin(np.arange(len(statistics.labels)), measurements.classes)
    record.scans += 1
    if record.scans % _RELEARNED == 0:
        statistics.sightlines = count_sightlines(state)
        record.learned = learned_table(statistics, look.model.classes.walks)
