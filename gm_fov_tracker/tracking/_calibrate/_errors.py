"""Estimate a sensor's position errors and false alarms from which object made each detection."""

import math

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import chdtri

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.tracking._calibrate._trials import Trials

_LEAST_SAMPLES = 30
_QUANTILE = 0.9  # The errors' size is matched this far out, since their tails are what breeds duplicates.
_LEAST_SIGHTINGS = 20  # Of one object, for their mean error to be a bias.
_REPEAT_DISTANCE = 0.2  # Metres between two false alarms that are the same one.


def fit_errors(trials: Trials, places: dict[int, Floats] | None) -> dict[str, float]:
    """`noise_scale` or `position_sigma`. `places` has each object's position, if the class stays put."""
    rows, errors, inflation = _scatter(trials) if places is None else _residuals(trials, places)
    if len(rows) < _LEAST_SAMPLES:
        return {}
    size, stated = errors.shape[1], trials.stated[rows]
    given = ~np.isnan(stated[:, 0, 0])
    settings = {}
    for name, chosen in (("noise_scale", given), ("position_sigma", ~given)):
        if chosen.sum() >= _LEAST_SAMPLES:
            noises = np.where(given[chosen, None, None], stated[chosen] + 1e-8 * np.eye(size), np.eye(size))
            squares = (errors[chosen] * np.linalg.solve(noises, errors[chosen, :, None])[..., 0]).sum(axis=1)
            scale = math.sqrt(np.quantile(squares, _QUANTILE) / chdtri(size, 1 - _QUANTILE) / inflation)
            settings[name] = min(max(scale, 1e-3), 1e3)
    return settings


def fit_clutter(trials: Trials) -> dict[str, float]:
    """`clutter_rate`, and `clutter_time` if there are false alarms enough to tell."""
    false = trials.makers == 0
    settings = {"clutter_rate": max(int(false.sum()), 1) / trials.scans}
    if false.sum() >= _LEAST_SAMPLES and trials.period > 0:
        # Time is scaled so that a false alarm is within reach of one in the next frame, but not in the one after.
        pace = _REPEAT_DISTANCE / (1.5 * trials.period)
        points = np.column_stack([trials.positions[false], (trials.stamps[false] - trials.stamps[0]) * pace])
        pairs = cKDTree(points).query_pairs(_REPEAT_DISTANCE, p=np.inf, output_type="ndarray")
        repeated = len(np.unique(pairs.min(axis=1))) / false.sum()
        settings["clutter_time"] = -trials.period / math.log(min(repeated, 0.99)) if repeated > 0.1 else 0.0
    return settings


def mean_places(trials: list[Trials]) -> dict[int, Floats]:
    """Where each object that was sighted often enough stands, by all these sensors."""
    makers, positions = np.concatenate([t.makers for t in trials]), np.concatenate([t.positions for t in trials])
    ids, counts = np.unique(makers[makers > 0], return_counts=True)
    return {int(i): positions[makers == i].mean(axis=0) for i in ids[counts >= _LEAST_SIGHTINGS]}


def fit_bias(trials: Trials, places: dict[int, Floats]) -> dict[str, float]:
    """`bias_per_metre`, or without ranges `bias`: how far this sensor's mean for an object lies from its `places`."""
    rows, errors, _ = _residuals(trials, places)
    _, groups, counts = np.unique(trials.makers[rows], return_inverse=True, return_counts=True)
    often = counts >= _LEAST_SIGHTINGS
    if often.sum() < 3:
        return {}
    offsets = np.column_stack([np.bincount(groups, column) / counts for column in errors.T])[often]
    distance = float(np.mean((np.bincount(groups, trials.distances[rows]) / counts)[often]))
    bias = float(np.sqrt(np.mean(offsets**2)))
    return {"bias": 0.0, "bias_per_metre": min(bias / distance, 1.0)} if distance else {"bias": bias}


def _residuals(trials: Trials, places: dict[int, Floats]) -> tuple[np.ndarray, Floats, float]:
    rows = np.flatnonzero(np.isin(trials.makers, list(places)))
    centres = np.array([places[maker] for maker in trials.makers[rows].tolist()]).reshape(-1, trials.positions.shape[1])
    return rows, trials.positions[rows] - centres, 1.0


def _scatter(trials: Trials) -> tuple[np.ndarray, Floats, float]:
    """Second differences over three frames in a row: steady motion cancels, and six times the variance remains."""
    order = np.argsort(trials.makers, kind="stable")
    first, middle, last = order[:-2], order[1:-1], order[2:]
    steady = (trials.makers[first] == trials.makers[last]) & (trials.makers[first] > 0)
    steady &= trials.stamps[last] - trials.stamps[first] < 2.5 * trials.period
    errors = trials.positions[first] - 2 * trials.positions[middle] + trials.positions[last]
    return middle[steady], errors[steady], 6.0
