"""All that is believed about one class, and how a scan changes it."""

import copy
import math
from collections.abc import Callable, Sequence

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices, Mask
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.models._evidence import Detection
from gm_fov_tracker.models._scene import Scene
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking import _identity
from gm_fov_tracker.tracking._components import Components
from gm_fov_tracker.tracking._detection_update import start_tracks, update_tracks
from gm_fov_tracker.tracking._hypotheses import weigh_hypotheses
from gm_fov_tracker.tracking._look import Look, Sightings
from gm_fov_tracker.tracking._seekers import UNSEEN, Roster, Seekers
from gm_fov_tracker.tracking._space import Space
from gm_fov_tracker.tracking._tracks import MOST_COMPONENTS, Records, Tracks

# An object may always turn up where the model has ruled it out. These are shares of its usual density.
SURPRISE = 0.01
_UNMAPPED = 0.1  # Without a workspace, which records no search, all places count as mostly searched.
_FRESH = 0.05  # Share of the density of tracked objects that is new, in ground just come into view.
_WRONG_NAME = 1e-3  # Likelihood that a detector gives an object another's name.
_FEW_COMPONENTS = 150  # Enough for a search that nobody asked for by name, or that walking soon blurs.
_CARVING_PERIOD = 0.09  # Seconds, so every frame at 10 Hz and every third at 30 Hz.
_CARVING_SHARE = 0.1  # Of the correlation time, and of the view's size.


class Population:
    def __init__(self, scene: Scene, class_name: str, new_id: Callable[[], int]) -> None:
        """A population with no objects. `_resume` gives it its prior, or an earlier belief."""
        self.class_name, self.new_id = class_name, new_id
        self.kind = scene.classes[class_name]
        self.space = Space(scene, self.kind.motion)
        self.max_components = scene.tuning.max_components
        self._carved: dict[int, tuple[float, Region]] = {}  # By sensor: the last view that the seekers missed.
        empty = self.space.at_rest(np.zeros(0), np.zeros((0, scene.dimensions)), np.eye(scene.dimensions))
        unseen = Roster.one(
            0, None, adrift=0.0, absent=0.0, usual=self.kind.expected_count, indoors=True, limit=self._limit()
        )
        self.seekers = Seekers(unseen, Components.of(empty, UNSEEN, 0))
        self.tracks = Tracks(self.new_records(np.zeros(0, np.intp), np.zeros(0), 0.0), Components.of(empty, 0, 0))

    def copy(self, new_id: Callable[[], int]) -> "Population":
        twin = copy.copy(self)
        twin.tracks, twin.seekers, twin.new_id = self.tracks.copy(), self.seekers.copy(), new_id
        return twin

    def new_records(self, ids: Indices, doubt: Floats, time: float) -> Records:
        """Records of tracks that no seeker claims."""
        count = len(ids)
        claims = np.zeros((count, len(self.seekers)))
        claims[:, UNSEEN] = first = 1.0 * (self.kind.expected_count > 0) / self.space.volume
        return Records(
            ids=ids,
            ghost=np.zeros(count),
            nothing=np.maximum(doubt, 1e-200),
            sensor=np.full(count, -1),
            seen=np.full(count, time),
            bias=np.zeros((count, self.seekers.components.sensors)),
            lean=np.zeros((count, self.space.dimensions)),
            strayed=np.zeros(count),
            claims=claims,
            first_claims=np.full(count, first),
            tagged=np.zeros(count, bool),
        )

    def add_seeker(
        self,
        identifier: int,
        name: str | None,
        existence: float,
        mixture: GaussianMixture | None,
        *,
        usual: float = 0.0,
        indoors: bool = True,
    ) -> int:
        """Add an object that is anywhere, or spread as `mixture`, and return its row."""
        seekers, records = self.seekers, self.tracks.records
        adrift = existence if mixture is None else 0.0
        limit = self._limit() if name else min(self._limit(), _FEW_COMPONENTS)
        row = Roster.one(
            identifier, name, adrift=adrift, absent=1 - existence, usual=usual, indoors=indoors, limit=limit
        )
        seekers.roster = seekers.roster.join(row)
        records.claims = np.pad(records.claims, ((0, 0), (0, 1)))
        if mixture is not None:
            # An object that is ruled out still has to say where it would be.
            seekers.lay(len(seekers) - 1, mixture, max(existence, 1e-100) / mixture.weights.sum())
        return len(seekers) - 1

    def keep_seekers(self, kept: Mask) -> None:
        """Drop seekers. Their claims pass to "none of them", so their tracks live on."""
        records = self.tracks.records
        if not kept.all():
            if self.kind.expected_count > 0:
                records.claims[:, UNSEEN] += records.claims[:, ~kept].sum(axis=1)
            records.claims = records.claims[:, kept]
            self.seekers.keep(kept)

    def add_sensor(self) -> None:
        for components in (self.tracks.components, self.seekers.components):
            components.clarity = np.pad(components.clarity, ((0, 0), (0, 1)))
        self.tracks.records.bias = np.pad(self.tracks.records.bias, ((0, 0), (0, 1)))

    def move(self, seconds: float) -> None:
        motion = self.kind.motion
        if motion._wanders:
            transition, noise = motion._transition(seconds, self.space.dimensions)
            for components in (self.tracks.components, self.seekers.components):
                if len(components):
                    components.move(transition, noise)

    def scan(self, look: Look, detections: Sequence[Detection], time: float, since: float) -> None:
        """Learn from one scan, `since` seconds after the same sensor's last."""
        tracks, seekers = self.tracks, self.seekers
        self._forget_streaks(look, since)
        if not detections:
            self._miss_seekers(look, time)
            if len(tracks):
                tracks.miss(look)
                tracks.tidy()
            return
        sightings = Sightings.of(detections, look)
        densities = seekers.densities(sightings, self.space.volume)
        claims = self._claims(look, sightings, densities, self._miss_seekers(look, time))
        named = self._named_columns(sightings)
        fits = None
        if named.any():
            # Whatever was believed of it, an object that is recognised is there.
            claims[named > 0] *= _WRONG_NAME
            claims[named > 0, named[named > 0]] = sightings.clutter[named > 0] / _WRONG_NAME
            fits = self._name_fits(named)
        births = claims @ _identity.freedom(tracks, seekers) if len(seekers) > 1 else claims[:, UNSEEN]
        if fits is not None:
            births = np.where(named > 0, np.maximum(births, 10 * sightings.clutter), births)
        hypotheses, haunting = weigh_hypotheses(tracks, look, sightings, self._newcomers(look, sightings, births), fits)

        def enrol(born: Indices) -> Records:
            records = self.new_records(np.array([self.new_id() for _ in born], np.intp), np.ones(len(born)), time)
            records.claims, records.first_claims, records.sensor[:] = claims[born], births[born], look.column
            return records

        hypotheses = start_tracks(tracks, hypotheses, haunting, sightings, enrol)
        makers = update_tracks(tracks, hypotheses, haunting, look, sightings, time)
        for row, column in zip(makers[named > 0], named[named > 0], strict=True):
            if row >= 0:
                _identity.insist(tracks, row, column)
        tracks.tidy()
        self.identify()

    def identify(self) -> None:
        """Bind tracks to seekers, and drop those that can be no object of this class."""
        if len(self.seekers) > 1 and len(self.tracks):
            standing = _identity.rebind(self.tracks, self.seekers, self.new_id)
            if not self.kind.expected_count:
                self.tracks.keep((standing > 1e-3) | np.isin(self.tracks.records.ids, self.seekers.roster.ids))

    def _limit(self) -> int:
        """The most components of a seeker, which leaves room for those that publishing adds."""
        motion = self.kind.motion
        drifts = math.isfinite(min(motion.move_time, motion.lifetime))
        spare = MOST_COMPONENTS + drifts * self.space.cover_size
        limit = max(self.max_components - spare, self.max_components // 2, 1)
        return min(limit, _FEW_COMPONENTS) if motion._wanders else limit

    def _forget_streaks(self, look: Look, since: float) -> None:
        def survival(seconds: float) -> float:
            return math.exp(-since / seconds) if seconds else 0.0

        sensor = look.sensor
        for components in (self.tracks.components, self.seekers.components):
            components.clarity[:, look.column] *= survival(sensor.correlation_time)
        self.tracks.fade_ghosts(look.column, survival(min(sensor.clutter_time, sensor.correlation_time)))

    def _miss_seekers(self, look: Look, time: float) -> Floats:
        if not len(self.seekers.components) or self._adds_nothing(look, time):
            return np.ones(len(self.seekers))
        self._carved[look.column] = time, look.view
        evidence = self.seekers.miss(look)
        if len(self.seekers) > 1:
            _identity.share_evidence(self.tracks, self.seekers, evidence)
        return evidence

    def _adds_nothing(self, look: Look, time: float) -> bool:
        """Whether a miss so soon after one from much the same view is too correlated with it to be worth its cost."""
        if look.column not in self._carved:
            return False
        last, view = self._carved[look.column]
        if time - last >= min(_CARVING_PERIOD, _CARVING_SHARE * look.sensor.correlation_time):
            return False
        return bool(np.abs(look.view.bounds - view.bounds).max() < _CARVING_SHARE * np.ptp(view.bounds, axis=0).max())

    def _claims(self, look: Look, sightings: Sightings, densities: Floats, evidence: Floats) -> Floats:
        """Each seeker's density (m, seekers) of first detections, relative to its going undetected."""
        usual = self.seekers.roster.usual / self.space.volume
        claims = densities / evidence + SURPRISE * usual
        if self.kind.expected_count:
            if self.space.habitat is None:
                claims[:, UNSEEN] = _UNMAPPED * usual[UNSEEN]
            # Where many are tracked, more are likely however few the scene expects, above all as the view moves on.
            components = self.tracks.components
            crowding = components.weights @ look.view.contains(components.means) / max(look.view.measure, 1.0)
            fresh = ~look.previous.contains(sightings.positions) if look.previous else False
            claims[:, UNSEEN] = np.maximum(claims[:, UNSEEN], crowding * np.where(fresh, _FRESH, SURPRISE))
        return claims * sightings.detectability[:, None]

    def _named_columns(self, sightings: Sightings) -> Indices:
        """The seeker (m,) that each detection names, or 0."""
        if not any(sightings.names):
            return np.zeros(len(sightings), np.intp)
        columns = {name: column for column, name in enumerate(self.seekers.roster.names) if name}
        return np.array([columns.get(name, UNSEEN) for name in sightings.names])

    def _name_fits(self, named: Indices) -> Floats:
        """The likelihood (tracks, m) of each detection's name."""
        rows, columns = _identity.bindings(self.tracks, self.seekers)
        fits = np.ones((len(self.tracks), len(named)))
        # A name that was only inferred gives way to the detector's.
        rows, columns = rows[self.tracks.records.tagged[rows]], columns[self.tracks.records.tagged[rows]]
        fits[rows] = np.where((named == UNSEEN) | (named == columns[:, None]), 1.0, _WRONG_NAME)
        return fits

    def _newcomers(self, look: Look, sightings: Sightings, births: Floats) -> Components:
        """What each detection would be if it came from no track."""
        mixture = self.space.at_rest(births, sightings.positions, sightings.noises)
        states = Components.of(mixture, 0, self.tracks.components.sensors)
        states.clarity[:, look.column] = 1 - np.sqrt(sightings.detectability)
        return states
