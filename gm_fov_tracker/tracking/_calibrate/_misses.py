"""Fit the tracker's own model of hits and misses by maximum likelihood."""

import math

import numpy as np
from scipy.optimize import minimize

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.models._sensor import Sensor
from gm_fov_tracker.tracking._calibrate._trials import Trials

_LEAST_HITS = 30
_LONGEST_RUN = 150  # Looks. A longer run of misses is cut, which bounds the time that a fit takes.
_WORTHWHILE = 6.0  # Log-likelihood that a setting must gain, or it is left at its neutral value.
# Each optional setting: its neutral value, a first guess, and its bounds.
_OPTIONAL = {
    "half_range": (math.inf, 6.0, (0.5, 200.0)),
    "edge_width": (0.0, 0.2, (0.01, 3.0)),
    "correlation_time": (0.0, 1.0, (0.01, 60.0)),
}


def fit_misses(trials: Trials) -> dict[str, float]:
    """The detection probability, its fall with range and at the edge, and the correlation time. Empty for few hits."""
    if trials.hits.sum() < _LEAST_HITS:
        return {}
    runs = _Runs(trials)
    settings, cost = runs.fit(list(_OPTIONAL))
    kept = list(_OPTIONAL)
    for name in _OPTIONAL:
        simpler, simpler_cost = runs.fit([other for other in kept if other != name])
        if simpler_cost < cost + _WORTHWHILE:
            settings, cost = simpler, simpler_cost
            kept.remove(name)
    return settings


class _Runs:
    """The looks, cut after each hit. A hit settles the hidden state, so all runs can be filtered side by side."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        count = len(trials.times)
        same = np.r_[False, np.diff(trials.objects) == 0]
        self._gaps = np.where(same, np.diff(trials.times, prepend=trials.times[0]), np.inf)
        self._after_hit = same & np.r_[False, trials.hits[:-1] > 0]
        starts = np.maximum.accumulate(np.where(~same | self._after_hit, np.arange(count), 0))
        places = (np.arange(count) - starts) % _LONGEST_RUN
        self._steps = [np.flatnonzero(places == place) for place in range(places.max() + 1)]

    def fit(self, names: list[str]) -> tuple[dict[str, float], float]:
        """The best settings with only `names` free beside the detection probability, and their cost."""

        def settings(logarithms: Floats) -> dict[str, float]:
            free = dict(zip(["detection_probability", *names], np.exp(logarithms).tolist(), strict=True))
            return free | {name: neutral for name, (neutral, _, _) in _OPTIONAL.items() if name not in free}

        guess = [np.clip(self._trials.hits.mean(), 0.05, 0.9), *(_OPTIONAL[name][1] for name in names)]
        bounds = np.log([(0.01, 0.999), *(_OPTIONAL[name][2] for name in names)])
        best = minimize(lambda x: self._cost(settings(x)), np.log(guess), method="L-BFGS-B", bounds=bounds, tol=1e-6)
        return settings(best.x), float(best.fun)

    def _cost(self, settings: dict[str, float]) -> float:
        """The negative log-likelihood of the hits and misses."""
        trials, sensor = self._trials, Sensor(**settings)  # type: ignore[arg-type]
        usual = np.sqrt(sensor.detection_probability_at(trials.ranges))
        hit = usual * (np.minimum(trials.margins / sensor.edge_width, 1.0) if sensor.edge_width else 1.0)
        memory = np.exp(-self._gaps / sensor.correlation_time) if sensor.correlation_time else np.zeros(len(hit))
        chances, clarity = np.zeros(len(hit)), np.zeros(len(hit))
        for place, rows in enumerate(self._steps):
            before = clarity[rows - 1] if place else self._after_hit[rows] * (1 - usual[rows - 1])
            clear = np.clip(usual[rows] + memory[rows] * before, 0.0, 1.0)
            chances[rows] = clear * hit[rows]
            clarity[rows] = clear * (1 - hit[rows]) / (1 - chances[rows]) - usual[rows]
        return float(-np.log(np.where(trials.hits > 0, chances, 1 - chances) + 1e-4).sum())
