"""The state as a Belief shows it: objects under their names and ids, and the intensities of the rest."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields
from functools import cache, cached_property, partial
from typing import Any, Generic, TypeVar

import numpy as np

from gm_fov_tracker._arrays import Floats, Mask
from gm_fov_tracker.mixture import GaussianMixture, merge, reduce, weighted_sum
from gm_fov_tracker.models import ObjectBelief
from gm_fov_tracker.tracking.pmb._identity import class_chances
from gm_fov_tracker.tracking.pmb._labels import name_shares, shown_ids
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import MOSTLY, NEGLIGIBLE, UNLIKELY
from gm_fov_tracker.tracking.pmb._stages import at_their_spots, is_at_spot
from gm_fov_tracker.tracking.pmb._state import DISPLACED, EXTENT, SOUGHT, STATE, WIDTH, Components, State, Z
from gm_fov_tracker.tracking.pmb._table import leaders
from gm_fov_tracker.tracking.pmb._undetected import slot_mixture

_Value = TypeVar("_Value")
_Parts = list[tuple[float, GaussianMixture]]
_FAINT = 1e-3  # Share of an object below which a part of it is not worth its Gaussians.
_SLIGHT = 0.02  # The same, for an object without a name that is not sought.
_COARSE, _COARSE_IN_ALL = (8, 200), 2000  # Components that say where else such an object may be, and where all may.
_OFF_CENTRE = 0.15  # How far a body's middle may lie from that of the cylinder that fits its boxes, in widths.


class Lazy(Mapping[str, _Value], Generic[_Value]):
    """Works out each value when it is first read, since a scene may have many classes and a caller wants few."""

    def __init__(self, keys: Iterable[str], value_of: Callable[[str], _Value]) -> None:
        self._values: dict[str, _Value | None] = dict.fromkeys(keys)
        self._value_of = value_of

    def __getitem__(self, key: str) -> _Value:
        if (value := self._values[key]) is None:
            value = self._values[key] = self._value_of(key)
        return value

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _LazyObject(ObjectBelief):
    """Works out its mixture when that is first read, since most callers want only its position."""

    _density: Callable[[], tuple[GaussianMixture, int]]

    @classmethod
    def of(cls, density: Callable[[], tuple[GaussianMixture, int]], **values: Any) -> ObjectBelief:
        known = cls(mixture=None, **values)  # type: ignore[arg-type]
        del vars(known)["mixture"], vars(known)["unsighted"]
        vars(known)["_density"] = cache(density)
        return known

    @cached_property
    def mixture(self) -> GaussianMixture:  # type: ignore[override]
        return self._density()[0]

    @cached_property
    def unsighted(self) -> int:  # type: ignore[override]
        return self._density()[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(ObjectBelief, **{each.name: getattr(self, each.name) for each in fields(self)}), ()


class Estimates:
    """A view of a state, which must not change afterwards."""

    def __init__(self, state: State, model: Model) -> None:
        self._state, self._model = state, model
        table, classes = state.bernoullis, model.classes
        self._tracked = state.tracked
        self._names = name_shares(state, len(model.scene.objects))
        strangers = np.maximum(1 - self._names.sum(axis=1), 0.0) * (classes.counts[table.classes] > 0)
        self._nameless = strangers * (1 - table.lookalike)
        self._elsewhere = table.others[:, SOUGHT] + table.others[:, DISPLACED]
        # The little that may have been displaced from a track counts among the unseen.
        self._spread = (table.slots >= 0) | ((self._elsewhere > _SLIGHT * self._tracked) & (self._tracked > 0))
        self._coarseness = int(np.clip(_COARSE_IN_ALL // max(int(self._spread.sum()), 1), *_COARSE))

        components = state.components.take(state.components.owners.argsort(kind="stable"))
        # A box shows a large thing's side, and not how far its middle lies behind.
        widths = np.exp(components.means[:, WIDTH]) * (table.boxed & classes.rests[table.classes])[components.owners]
        bias = table.bias[components.owners] ** 2 + (_OFF_CENTRE * widths) ** 2
        components.covariances[:, :3, :3] += bias[:, None, None] * np.eye(3)
        self._starts = components.owners.searchsorted(np.arange(len(table) + 1)).tolist()
        self._weights = components.weights / np.maximum(self._tracked, 1e-300)[components.owners]
        walks = classes.walks[table.classes]
        self._states = {
            kind: classes.published(kind, components.means, components.covariances) for kind in set(walks.tolist())
        }
        self._means, self._covariances = _spots(components, self._weights, len(table))
        self._extents = np.exp(self._means[:, EXTENT]).tolist()
        mixed = ((np.count_nonzero(table.labels, axis=1) > 1) & (table.names < 0)).nonzero()[0]
        self._classes = dict(zip(mixed.tolist(), class_chances(state, model, mixed), strict=True)) if len(mixed) else {}

    @property
    def shares_names(self) -> bool:
        """Whether some track may or may not have a name."""
        return bool(((self._names > UNLIKELY) & (self._names < 1 - UNLIKELY)).any())

    def objects(self) -> tuple[ObjectBelief, ...]:
        """Every named object, and the others that may well exist. Together they count no object twice."""
        table, ids = self._state.bernoullis, shown_ids(self._state)
        objects = self._nameless_objects(self._nameless, ids)
        objects += [self._named_object(ids[row], row) for row in (table.names >= 0).nonzero()[0].tolist()]
        return tuple(sorted(objects, key=lambda each: each.id))

    def independent(self) -> list[ObjectBelief]:
        """The Bernoullis without regard to names. Unlike a name and the rest of its tracks, these are independent."""
        table = self._state.bernoullis
        return self._nameless_objects(
            self._nameless + self._names.sum(axis=1), table.ids.tolist(), self._names.sum(axis=1) > 0
        )

    def _nameless_objects(self, shares: Floats, ids: list[int], whole: Mask | bool = False) -> list[ObjectBelief]:
        elsewhere = self._elsewhere * (self._spread | whole)
        existences = np.minimum(shares * (self._tracked + elsewhere), 1.0)
        plain = (elsewhere <= _FAINT * self._tracked).tolist()
        in_place = self._tracked / (self._tracked + self._elsewhere + 1e-300)
        shown = at_their_spots(self._state).tolist()
        objects = []
        for row in (existences >= UNLIKELY).nonzero()[0].tolist():
            sighted = [(self._tracked[row], row)] if self._tracked[row] > _FAINT * elsewhere[row] else []
            total = self._tracked[row] + elsewhere[row]
            parts = None if plain[row] else partial(self._unsighted, [(1.0, row)], total, None)
            details = self._details(row, in_place[row]) | {"id": ids[row], "existence": float(existences[row])}
            objects.append(self._object(sighted, parts, row if shown[row] or plain[row] else None, details))
        return objects

    def _named_object(self, identifier: int, row: int) -> ObjectBelief:
        """The object that each Bernoulli is with the probability that it has the name of `row`."""
        table, kinds = self._state.bernoullis, self._model.classes
        shares, class_name = self._names[:, table.names[row]], kinds.names[table.classes[row]]
        tracked = shares * self._tracked
        existence, best = float(tracked.sum() + shares @ self._elsewhere), int(tracked.argmax())
        sighted = [(tracked[each], each) for each in np.flatnonzero(tracked > _FAINT * existence).tolist()]
        candidates = [(shares[each], each) for each in shares.nonzero()[0].tolist()]
        parts = partial(self._unsighted, candidates, existence, self._names[row])
        in_place, seen = tracked[best] / (existence + 1e-300), table.last_seen[shares > 0.5].max()
        shown = bool(sighted) and bool(is_at_spot(in_place, table.staying[best]))
        details = self._details(best if shown or in_place > 0.5 else row, in_place) | {
            "id": identifier,
            "name": kinds.object_names[table.names[row]],
            "existence": min(existence, 1.0) if existence > 1e-90 else 0.0,
            "class_name": class_name,
            "class_probabilities": {class_name: 1.0},
            "last_seen": float(seen) if seen > -np.inf else None,
        }
        return self._object(sighted, parts, best if shown else None, details)

    def _unsighted(self, shares: list[tuple[float, int]], existence: float, names: Floats | None) -> _Parts:
        """Where else an object may be that is each of some Bernoullis with a probability, and has these `names`."""
        state, habitat, table = self._state, self._model.habitat, self._state.bernoullis
        parts = [
            (weight, slot_mixture(state, self._model, table.slots[row]))
            for share, row in shares
            if (weight := share * table.others[row, SOUGHT]) > _FAINT * existence
        ]
        displaced, sought = sum(share * table.others[row, DISPLACED] for share, row in shares), sum(w for w, _ in parts)
        at_tracks = any(share * self._tracked[row] > _FAINT * existence for share, row in shares)
        if displaced > max(_FAINT * existence, UNLIKELY * sought) or not (parts or at_tracks):
            last = shares[-1][1]
            if habitat.region is None and self._tracked[last] > 0:
                usual = GaussianMixture._unchecked(
                    np.ones(1), self._means[last, None, : self._model.scene.dimensions], habitat.anywhere.covariances
                )
            elif names is None and not parts:
                usual = habitat.coarse_mixture(state.finds, table.classes[last], self._coarseness)
            else:
                usual = habitat.usual_mixture(state.finds, table.classes[last], names)
            parts.append((displaced + 1e-300, usual))
        return parts

    def _object(
        self,
        sighted: list[tuple[float, int]],
        unsighted: Callable[[], _Parts] | None,
        spot: int | None,
        details: dict[str, Any],
    ) -> ObjectBelief:
        """An object at some weighted tracks or elsewhere. Its position is the track `spot`'s, or else its mean."""
        size, class_name = self._model.scene.dimensions, details["class_name"]
        if spot is not None:
            position, covariance = self._means[spot, :size].copy(), self._covariances[spot, :size, :size]
        else:
            parts = unsighted() if unsighted else []
            whole = weighted_sum([(weight, self._positions(row)) for weight, row in sighted] + parts)
            position, covariance, unsighted = whole.mean, whole.covariance, parts.copy
        details |= {"position": position, "covariance": covariance}
        if unsighted is None:
            return ObjectBelief(mixture=self._density(sighted, [], class_name)[0], **details)
        return _LazyObject.of(lambda: self._density(sighted, unsighted(), class_name), **details)

    def _density(self, sighted: list[tuple[float, int]], unsighted: _Parts, name: str) -> tuple[GaussianMixture, int]:
        """The mixture of an object of the class `name`, and how many of its components are unsighted."""
        model, count = self._model, 0
        tracks, most = [(weight, self._track(row)) for weight, row in sighted], model.scene.tuning.max_components
        if unsighted:
            room = max(most - sum(len(mixture) for _, mixture in tracks), 1)
            elsewhere = model.classes.with_velocity(model.classes.index[name], _capped(weighted_sum(unsighted), room))
            tracks, count = [*tracks, (1.0, elsewhere)], len(elsewhere)
        mixture = tracks[0][1]
        if count or len(tracks) > 1:
            mixture = weighted_sum(tracks)
            mixture.weights /= mixture.weights.sum()
        if len(mixture) > most:
            mixture = reduce(mixture, most)
            count = len(mixture) * bool(count)
        return mixture, count

    def _positions(self, row: int) -> GaussianMixture:
        track, size = self._track(row), self._model.scene.dimensions
        return GaussianMixture._unchecked(track.weights, track.means[:, :size], track.covariances[:, :size, :size])

    def _track(self, row: int) -> GaussianMixture:
        part = slice(self._starts[row], self._starts[row + 1])
        means, covariances = self._states[bool(self._model.classes.walks[self._state.bernoullis.classes[row]])]
        return GaussianMixture._unchecked(self._weights[part], means[part], covariances[part])

    def _details(self, row: int, in_place: float) -> dict[str, Any]:
        table, kinds = self._state.bernoullis, self._model.classes
        number, seen = table.classes[row], float(table.last_seen[row])
        details: dict[str, Any] = {"class_name": kinds.names[number], "class_probabilities": {kinds.names[number]: 1.0}}
        if (chances := self._classes.get(row)) is not None:
            likely = (chances > NEGLIGIBLE).nonzero()[0].tolist()
            details["class_probabilities"] = {kinds.names[each]: float(chances[each]) for each in likely}
        if seen > -np.inf:
            details |= {"last_seen": seen, "in_place": None if kinds.walks[number] else float(in_place)}
        if table.boxed[row] and self._tracked[row] > 0:
            extent = self._extents[row]
            details |= {"height": float(self._means[row, Z]), "size": max(extent), "_extent": tuple(extent)}
        if (votes := table.colours[row].sum()) > 0:
            details["_colours"] = table.colours[row] / votes
        return details

    def unseen(self) -> Mapping[str, GaussianMixture]:
        """The intensity of objects without an id, for each class that has one."""
        classes, grounded = self._model.classes, self._model.habitat.region is not None
        shown = (classes.counts > 0) & (grounded | (self._state.unseen[:, SOUGHT] > 0))
        return Lazy((classes.names[number] for number in shown.nonzero()[0].tolist()), self._intensity)

    def _intensity(self, name: str) -> GaussianMixture:
        state, model = self._state, self._model
        table, number = state.bernoullis, model.classes.index[name]
        displaced, sought = state.unseen[number]
        displaced += (self._nameless * self._elsewhere) @ (~self._spread & (table.classes == number))
        displaced *= model.habitat.region is not None
        mixture = slot_mixture(state, model, number)
        if displaced > UNLIKELY * sought or not len(mixture):
            mixture = weighted_sum([(sought, mixture), (displaced, model.habitat.usual_mixture(state.finds, number))])
        else:
            mixture.weights *= sought + displaced
        return model.classes.with_velocity(number, _capped(mixture, model.scene.tuning.max_components))


def _capped(mixture: GaussianMixture, most: int) -> GaussianMixture:
    return reduce(mixture, most) if len(mixture.weights) > most else mixture


def _spots(components: Components, shares: Floats, count: int) -> tuple[Floats, Floats]:
    """The mean (n, STATE) and covariance (n, 3, 3) of each track, whose components have these `shares` of it.

    They are the heaviest one's if that has most, since a faint far alternative would hide how well it is known.
    """
    means, covariances = np.zeros((count, STATE)), np.zeros((count, 3, 3))
    heaviest = leaders(components.owners, components.weights, count)
    rows = (heaviest >= 0).nonzero()[0]
    means[rows], covariances[rows] = components.means[heaviest[rows]], components.covariances[heaviest[rows], :3, :3]
    if len(mixed := (shares[heaviest[components.owners]] < MOSTLY).nonzero()[0]):
        rows, labels = np.unique(components.owners[mixed], return_inverse=True)
        _, means[rows], merged = merge(shares[mixed], components.means[mixed], components.covariances[mixed], labels)
        covariances[rows] = merged[:, :3, :3]
    return means, covariances
