"""The paper's first figure: a camera finds no mug, and then someone says "the mug is on the table".

The paper gives no numbers for this scene, so they are our own. Bayes' rule on a fine grid is the reference.
"""

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.plots import Panel, draw_panels
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.simulation._examples._outcome import Outcome
from gm_fov_tracker.tracking import BernoulliFilter, ImpreciseMeasurement

_PRIOR = GaussianMixture(
    [0.6, 0.4], [[2.3, 2.2], [3.8, 2.6]], [[[0.5, 0.1], [0.1, 0.35]], [[0.3, -0.08], [-0.08, 0.35]]]
)
_EXISTENCE = 0.9
_CAMERA = Polygon([[0.3, 0.3], [3.4, 1.5], [1.9, 3.4]])
_SPEAKER = Polygon([[5.8, 0.2], [4.7, 4.3], [1.4, 2.9]])
_TABLE = Polygon([[2.9, 2.2], [4.4, 2.2], [4.4, 3.1], [2.9, 3.1]])
_CAMERA_FINDS, _SPEAKER_FINDS = 0.95, 0.9
_REMARK = ImpreciseMeasurement(region=_TABLE, clutter_intensity=0.02)

_EXTENT = np.array([[0.0, 0.0], [6.0, 4.5]])
_CELL = 0.015
_STAGES = ("before", "the camera saw nothing", '"the mug is on the table"')


def run() -> Outcome:
    points = np.stack(np.meshgrid(*(np.arange(_CELL / 2, high, _CELL) for high in _EXTENT[1])), axis=-1)
    exact = _on_grid(points)
    beliefs: dict[str, list[tuple[float, GaussianMixture | Floats]]] = {"exact": [*exact]}
    for method in ("paper", "partition"):
        mug = BernoulliFilter(_EXISTENCE, _PRIOR, method=method, max_components=100)
        beliefs[method] = [(mug.existence, mug.density)]
        mug.update(view=_CAMERA, detection_probability=_CAMERA_FINDS)
        beliefs[method].append((mug.existence, mug.density))
        mug.update([_REMARK], view=_SPEAKER, detection_probability=_SPEAKER_FINDS)
        beliefs[method].append((mug.existence, mug.density))

    table = [["after", "method", "existence", "in the camera's view", "on the table", "misplaced"]]
    for stage in (1, 2):
        for method, steps in beliefs.items():
            existence, density = steps[stage]
            cells = density.density(points) if isinstance(density, GaussianMixture) else density
            masses = [cells[region.contains(points)].sum() * _CELL**2 for region in (_CAMERA, _TABLE)]
            misplaced = np.abs(cells - exact[stage][1]).sum() * _CELL**2 / 2
            table.append([_STAGES[stage], method, *(f"{value:.3f}" for value in (existence, *masses, misplaced))])
    views = [[], [_CAMERA], [_SPEAKER]]
    panels = [
        [
            Panel(f"{method.capitalize()}: {stage}", density, views=seen, places=[_TABLE])
            for stage, (_, density), seen in zip(_STAGES, steps, views, strict=True)
        ]
        for method, steps in beliefs.items()
    ]
    notes = "Misplaced mass is the total variation distance from the exact posterior, which is computed on a grid."
    return Outcome(table, notes, draw_panels(panels, _EXTENT))


def _on_grid(points: Floats) -> list[tuple[float, Floats]]:
    """The existence, and the density at `points`, at each stage."""
    miss = 1 - _CAMERA_FINDS * _CAMERA.contains(points)
    remark = 1 + _SPEAKER_FINDS * _SPEAKER.contains(points) * (_TABLE.contains(points) / _REMARK.clutter_intensity - 1)
    joint = _EXISTENCE * _PRIOR.density(points) * np.cumprod([np.ones_like(miss), miss, remark], axis=0)
    totals = joint.sum(axis=(1, 2)) * _CELL**2
    return [(total / (total + 1 - _EXISTENCE), cells / total) for total, cells in zip(totals, joint, strict=True)]
