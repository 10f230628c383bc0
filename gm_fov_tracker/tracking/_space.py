"""Where the objects of a class can be, and what "anywhere" means for them."""

from functools import cached_property

import numpy as np
import shapely
from scipy.special import ndtr

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.mixture._linalg import outer
from gm_fov_tracker.models._motion import Motion
from gm_fov_tracker.models._scene import Scene
from gm_fov_tracker.regions import Polygon, Region
from gm_fov_tracker.regions._region import normal_density
from gm_fov_tracker.regions._visibility import areas_of
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._cover import cover
from gm_fov_tracker.tracking._refinement import refine

_NOMINAL_AREA = 100.0  # Square metres, assumed of a scene without a workspace.
_UNBOUNDED_SIZE = 30.0  # Metres of standard deviation that count as anywhere in such a scene.
_WALL_RESOLUTION = 0.25  # Metres.
_WALL_DEPTH = 1.5  # Standard deviations from a wall, within which a walker is turned back.
_RETREATS = (0.75, 0.5, 0.25, 0.0)  # Shares of a blocked path to fall back on.


class Space:
    """The scene's geometry, for the states of one kind of motion."""

    def __init__(self, scene: Scene, motion: Motion) -> None:
        self._scene, self._motion = scene, motion
        self.dimensions = scene.dimensions
        self.state_size = motion._state_size(scene.dimensions)
        self.habitat = _habitat(scene)
        area = scene.floor.measure if self.habitat and scene.floor else _NOMINAL_AREA
        self.volume = area * (scene.ceiling if scene.dimensions == 3 else 1.0)
        # A component with a larger standard deviation says no more than "anywhere".
        self.size = float(np.hypot(*np.ptp(self.habitat.bounds, axis=0))) if self.habitat else _UNBOUNDED_SIZE
        self.cover_size = max(1, min(100, scene.tuning.max_components // 4))
        self._map = scene.map if motion.speed else None

    @cached_property
    def anywhere(self) -> GaussianMixture:
        """A uniform density over the workspace or, without one, a Gaussian too wide to mean anything."""
        if self.habitat:
            return self.spread_over(self.habitat)
        return self.at_rest(np.ones(1), np.zeros((1, self.dimensions)), (2 * self.size) ** 2 * np.eye(self.dimensions))

    def spread_over(self, region: Region) -> GaussianMixture:
        """A uniform density over `region`."""
        return self.as_state(cover(self._scene._raised(region), self.cover_size))

    def as_state(self, mixture: GaussianMixture) -> GaussianMixture:
        """`mixture` if it has the whole state, and else its positions with an unknown velocity."""
        if mixture.means.shape[1] == self.state_size:
            return mixture
        size = self.dimensions
        return self.at_rest(mixture.weights, mixture.means[:, :size], mixture.covariances[:, :size, :size])

    def at_rest(self, weights: Floats, positions: Floats, covariances: Floats) -> GaussianMixture:
        """States with these positions (n, d) and covariances (n, d, d), and the class's usual spread of velocity."""
        size = self.dimensions
        means = np.zeros((len(weights), self.state_size))
        spreads = np.zeros((len(weights), self.state_size, self.state_size))
        means[:, :size], spreads[:, :size, :size] = positions, covariances
        if self.state_size > size:
            # Nothing walks upwards, but a covariance has to be positive definite.
            spreads[:, size:, size:] = np.diag([self._motion.speed**2, self._motion.speed**2, 1e-6][:size])
        return GaussianMixture._unchecked(weights, means, spreads)

    def confine(self, components: Components, tolerances: Floats, indoors: Mask) -> Components:
        """Bring back what went through a wall, or what left the workspace if its owner must stay `indoors`."""
        habitat = self.habitat
        if habitat is None or not len(components) or not (self._map or indoors.any()):
            return components
        if self._motion.speed and self._scene.tuning.splitting:
            components = refine(components, habitat, tolerances, _WALL_RESOLUTION).components
        rows = np.flatnonzero((components.means[:, :2] != components.anchors).any(axis=1))
        anchors, bound = components.anchors[rows], indoors[components.owners[rows]]
        steps = components.means[rows, :2] - anchors
        blocked = self._blocked(habitat, anchors, anchors + steps, bound)
        # What started inside a wall would otherwise never get out.
        blocked[blocked] = ~self._blocked(habitat, anchors[blocked], anchors[blocked], bound[blocked])
        components.means[rows[blocked], self.dimensions :] = 0.0
        for share in _RETREATS:
            rows, anchors, steps, bound = rows[blocked], anchors[blocked], steps[blocked], bound[blocked]
            if not len(rows):
                break
            components.means[rows, :2] = anchors + share * steps
            blocked = self._blocked(habitat, anchors, anchors + share * steps, bound)
        if self._motion.speed:
            _turn_back(components, habitat, indoors[components.owners] | bool(self._map))
        components.anchors = components.means[:, :2].copy()
        return components

    def _blocked(self, habitat: Region, starts: Floats, ends: Floats, indoors: Mask) -> Mask:
        blocked = indoors & ~habitat.contains(ends)
        return blocked | self._map.crosses_wall(starts, ends) if self._map and len(ends) else blocked


def _turn_back(components: Components, habitat: Region, walled: Mask) -> None:
    """Condition each wide, `walled` component on being this side of its nearest wall, but leave its weight."""
    rows = np.flatnonzero(walled & (components.spreads(2) > _WALL_RESOLUTION**2))
    depths, normals = habitat._boundary(components.means[rows], components.covariances[rows])
    close = (depths > 0) & (depths < _WALL_DEPTH)
    rows, depths, normals = rows[close], depths[close], normals[close]
    leans = np.einsum("nij,nj->ni", components.covariances[rows, :, :2], normals)
    leans /= np.sqrt(np.einsum("ni,ni->n", leans[:, :2], normals))[:, None]
    shifts = normal_density(depths) / ndtr(depths)
    components.means[rows] -= shifts[:, None] * leans
    components.covariances[rows] -= (shifts * (shifts + depths))[:, None, None] * outer(leans, leans)


def _habitat(scene: Scene) -> Region | None:
    """The workspace less the map's walls and unknown parts. Furniture counts even where the map has it occupied."""
    if scene.map is None:
        return scene.workspace if scene.workspace and scene.workspace.measure > 0 else None
    furniture = [place.region.footprint for place in scene.places.values() if place.kind == "furniture"]
    shape = shapely.union_all([scene.map.free_space.footprint, *furniture])
    if scene.workspace:
        shape = areas_of(shape & scene.workspace.footprint)
    return (
        Polygon.from_shapely(shape) if shape.area > 0 and scene.floor and scene.floor.measure > 0 else scene.workspace
    )
