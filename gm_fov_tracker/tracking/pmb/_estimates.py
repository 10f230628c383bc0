"""The state as a Belief shows it: objects under their names and ids, and the intensities of the rest."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture, merge, reduce, weighted_sum
from gm_fov_tracker.models import ObjectBelief
from gm_fov_tracker.tracking.pmb._labels import name_shares, shown_ids
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import MOSTLY, NEGLIGIBLE, SHARED_BIAS, UNLIKELY
from gm_fov_tracker.tracking.pmb._state import DISPLACED, SIZE, SOUGHT, State, Z
from gm_fov_tracker.tracking.pmb._table import leaders
from gm_fov_tracker.tracking.pmb._undetected import slot_mixture

_Value = TypeVar("_Value")
_FAINT = 1e-3  # Share of an object below which a part of it is not worth its Gaussians.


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


class Estimates:
    """A view of a state, which must not change afterwards."""

    def __init__(self, state: State, model: Model) -> None:
        self._state, self._model = state, model
        table, classes = state.bernoullis, model.classes
        self._tracked = state.tracked
        self._names = name_shares(state, len(model.scene.objects))
        self._nameless = (
            np.maximum(1 - self._names.sum(axis=1), 0.0) * (1 - table.lookalike) * (classes.counts[table.classes] > 0)
        )
        # What may have been displaced from a track counts among the unseen, until it is sought.
        self._sought = table.slots >= 0
        self._elsewhere = table.others[:, SOUGHT] + table.others[:, DISPLACED]

        components = state.components.take(state.components.owners.argsort(kind="stable"))
        bias = (1 - SHARED_BIAS) * (table.bias**2).sum(axis=1) + SHARED_BIAS * table.bias.sum(axis=1) ** 2
        components.covariances[:, :3, :3] += bias[components.owners, None, None] * np.eye(3)
        self._starts = components.owners.searchsorted(np.arange(len(table) + 1)).tolist()
        self._weights = components.weights / np.maximum(self._tracked, 1e-300)[components.owners]
        walks = classes.walks[table.classes]
        self._states = {
            kind: classes.published(kind, components.means, components.covariances) for kind in set(walks.tolist())
        }

        # A faint far alternative would hide how well the position is probably known.
        heaviest = leaders(components.owners, components.weights, len(table))
        rows = (heaviest >= 0).nonzero()[0]
        self._means, self._covariances = (
            np.zeros((len(table), *components.means.shape[1:])),
            np.zeros((len(table), 3, 3)),
        )
        self._means[rows], self._covariances[rows] = (
            components.means[heaviest[rows]],
            components.covariances[heaviest[rows], :3, :3],
        )
        mixed = (self._weights[heaviest[components.owners]] < MOSTLY).nonzero()[0]
        if len(mixed):
            rows, labels = np.unique(components.owners[mixed], return_inverse=True)
            _, self._means[rows], covariances = merge(
                self._weights[mixed], components.means[mixed], components.covariances[mixed], labels
            )
            self._covariances[rows] = covariances[:, :3, :3]

    @property
    def shares_names(self) -> bool:
        """Whether some track may or may not have a name."""
        return bool(((self._names > UNLIKELY) & (self._names < 1 - UNLIKELY)).any())

    def objects(self) -> tuple[ObjectBelief, ...]:
        """Every named object, and the others that may well exist. Together they count no object twice."""
        table, ids = self._state.bernoullis, shown_ids(self._state)
        objects = self._nameless_objects(self._nameless, ids)
        for row in (table.names >= 0).nonzero()[0].tolist():
            shares = self._names[:, table.names[row]]
            objects.append(self._mixed(ids[row], row, shares, self._model.classes.object_names[table.names[row]]))
        return tuple(sorted(objects, key=lambda each: each.id))

    def independent(self) -> list[ObjectBelief]:
        """The Bernoullis without regard to names. Unlike a name and the rest of its tracks, these are independent."""
        table = self._state.bernoullis
        return self._nameless_objects(
            self._nameless + self._names.sum(axis=1), table.ids.tolist(), self._names.sum(axis=1) > 0
        )

    def _nameless_objects(self, shares: Floats, ids: list[int], whole: np.ndarray | bool = False) -> list[ObjectBelief]:
        elsewhere = self._elsewhere * (self._sought | whole)
        existences = np.minimum(shares * (self._tracked + elsewhere), 1.0)
        plain = (elsewhere <= _FAINT * self._tracked).tolist()
        return [
            self._at_track(ids[row], row, existence)
            if plain[row]
            else self._mixed(ids[row], row, shares * (np.arange(len(shares)) == row), None)
            for row, existence in enumerate(existences.tolist())
            if existence >= UNLIKELY
        ]

    def _track(self, row: int) -> GaussianMixture:
        part = slice(self._starts[row], self._starts[row + 1])
        means, covariances = self._states[bool(self._model.classes.walks[self._state.bernoullis.classes[row]])]
        return GaussianMixture._unchecked(self._weights[part], means[part], covariances[part])

    def _at_track(self, identifier: int, row: int, existence: float) -> ObjectBelief:
        size = self._model.scene.dimensions
        return ObjectBelief(
            id=identifier,
            existence=existence,
            position=self._means[row, :size],
            covariance=self._covariances[row, :size, :size],
            mixture=self._capped(self._track(row)),
            **self._details(row),
        )

    def _details(self, row: int) -> dict[str, Any]:
        table, names = self._state.bernoullis, self._model.classes.names
        boxed, seen, class_name = (
            table.boxed[row] and self._tracked[row] > 0,
            float(table.last_seen[row]),
            names[table.classes[row]],
        )
        probabilities = {class_name: 1.0}
        if table.names[row] < 0 and len(labels := table.labels[row].nonzero()[0]) > 1:
            # The Dirichlet-multinomial likelihood, if an object's own class has three detections' worth of a start.
            weights = {
                names[label]: n * (n + 1) * (n + 2) for label, n in zip(labels, table.labels[row, labels].tolist())
            }
            total = sum(weights.values())
            probabilities = {name: weight / total for name, weight in weights.items() if weight > NEGLIGIBLE * total}
        return {
            "class_name": class_name,
            "class_probabilities": probabilities,
            "height": float(self._means[row, Z]) if boxed else None,
            "size": float(np.exp(self._means[row, SIZE])) if boxed else None,
            "last_seen": seen if seen > -np.inf else None,
        }

    def _mixed(self, identifier: int, row: int, shares: Floats, name: str | None) -> ObjectBelief:
        """The object that each Bernoulli is with its probability in `shares`, and whose own row is `row`."""
        state, model, size = self._state, self._model, self._model.scene.dimensions
        table, number = state.bernoullis, int(state.bernoullis.classes[row])
        tracked, (displaced, sought) = shares * self._tracked, shares * table.others[:, : SOUGHT + 1].T
        existence = float(tracked.sum() + displaced.sum() + sought.sum())
        sighted = [(tracked[each], self._track(each)) for each in np.flatnonzero(tracked > _FAINT * existence).tolist()]
        parts = [
            (sought[each], slot_mixture(state, model, table.slots[each]))
            for each in np.flatnonzero(sought > _FAINT * existence)
        ]
        if displaced.sum() > max(_FAINT * existence, UNLIKELY * sought.sum()) or not (sighted or parts):
            names = self._names[row] if name else None
            parts.append((displaced.sum() + 1e-300, model.habitat.usual_mixture(state.finds, number, names)))
        most, unsighted = model.scene.tuning.max_components, 0
        if parts:
            room = max(most - sum(len(mixture) for _, mixture in sighted), 1)
            elsewhere = model.classes.with_velocity(number, reduce(weighted_sum(parts), room))
            sighted, unsighted = [*sighted, (1.0, elsewhere)], len(elsewhere)
        mixture = weighted_sum(sighted)
        mixture.weights /= mixture.weights.sum()
        if len(mixture) > most:
            mixture = reduce(mixture, most)
            unsighted = len(mixture)
        best = int(tracked.argmax())
        details = self._details(best if tracked[best] > existence / 2 else row) | {
            "class_name": model.classes.names[number]
        }
        if tracked[best] >= MOSTLY * existence > 0:
            position, covariance = self._means[best, :size].copy(), self._covariances[best, :size, :size].copy()
        else:
            position, covariance = mixture.mean[:size], mixture.covariance[:size, :size]
        if name:
            seen = table.last_seen[shares > 0.5].max()
            details |= {
                "class_probabilities": {details["class_name"]: 1.0},
                "last_seen": float(seen) if seen > -np.inf else None,
            }
        return ObjectBelief(
            id=identifier,
            name=name,
            existence=min(existence, 1.0) if existence > 1e-90 else 0.0,
            position=position,
            covariance=covariance,
            mixture=mixture,
            unsighted=unsighted,
            **details,
        )

    def unseen(self) -> Mapping[str, GaussianMixture]:
        """The intensity of objects without an id, for each class that has one."""
        classes, grounded = self._model.classes, self._model.habitat.region is not None
        shown = (classes.counts > 0) & (grounded | (self._state.unseen[:, SOUGHT] > 0))
        return Lazy((classes.names[number] for number in shown.nonzero()[0].tolist()), self._intensity)

    def _intensity(self, name: str) -> GaussianMixture:
        state, model = self._state, self._model
        table, number = state.bernoullis, model.classes.index[name]
        displaced, sought = state.unseen[number]
        displaced += (self._nameless * self._elsewhere) @ (~self._sought & (table.classes == number))
        displaced *= model.habitat.region is not None
        mixture = slot_mixture(state, model, number)
        if displaced > UNLIKELY * sought or not len(mixture):
            mixture = weighted_sum([(sought, mixture), (displaced, model.habitat.usual_mixture(state.finds, number))])
        else:
            mixture.weights *= sought + displaced
        return model.classes.with_velocity(number, self._capped(mixture))

    def _capped(self, mixture: GaussianMixture) -> GaussianMixture:
        most = self._model.scene.tuning.max_components
        return reduce(mixture, most) if len(mixture.weights) > most else mixture
