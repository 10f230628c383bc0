"""Keep the state small: merge Gaussians and duplicates, and marginalise out what is spent."""

import numpy as np

from gm_fov_tracker._arrays import Mask
from gm_fov_tracker.mixture import mahalanobis, merge_labels, totals
from gm_fov_tracker.tracking.pmb import _undetected
from gm_fov_tracker.tracking.pmb._labels import name_shares, successions
from gm_fov_tracker.tracking.pmb._model import Model
from gm_fov_tracker.tracking.pmb._parameters import MOST_SOUGHT, NEGLIGIBLE, TRACK_COMPONENTS, UNLIKELY
from gm_fov_tracker.tracking.pmb._stages import end_trials
from gm_fov_tracker.tracking.pmb._state import (
    CONTINUED,
    DISPLACED,
    FALSE,
    FITTED,
    GHOST,
    GONE,
    MODES,
    SOUGHT,
    Links,
    State,
)
from gm_fov_tracker.tracking.pmb._table import leaders, numbered

_ALIKE = 4.0  # Squared Mahalanobis distance within which a detected track's components merge.


def merge_components(state: State, detected: Mask) -> None:
    """In each mode of a `detected` track the heaviest component takes in those close to it. The faint are dropped."""
    components, masses = state.components, state.tracked
    modes = MODES * components.owners + components.modes
    heaviest = leaders(modes, components.weights, MODES * len(masses))[modes]
    chosen = detected[components.owners]
    # A mode starts faint. A fit stays until its object has come to rest elsewhere, since it may only seem to move.
    floors, fitted = NEGLIGIBLE * masses[components.owners], components.modes == FITTED
    kept = ~chosen | fitted | (components.weights >= np.maximum(2 * UNLIKELY * components.weights[heaviest], floors))
    targets = np.arange(len(kept))
    rows = (chosen & kept & (heaviest != targets)).nonzero()[0]
    if len(rows):
        offsets = components.means[rows] - components.means[heaviest[rows]]
        rows = rows[mahalanobis(offsets, components.covariances[heaviest[rows]])[0] < _ALIKE]
        targets[rows] = heaviest[rows]
    components = components.take(kept)
    state.components = components.merged(numbered(targets[kept])[1]) if len(rows) else components
    state.components.weights *= (masses / np.maximum(state.tracked, 1e-300))[state.components.owners]


def prune(state: State, model: Model) -> None:
    """Drop what is too unlikely to matter, and keep what it stood for with the nearest thing that stays."""
    table, tracked = state.bernoullis, state.tracked
    if not len(tracked):
        return
    others, nameless = table.others, table.names < 0
    # A walker has no exact place to come back to.
    least = np.where(
        table.established, np.where(model.classes.walks[table.classes], UNLIKELY, NEGLIGIBLE), UNLIKELY / 10
    )
    spent = (tracked + others[:, GHOST] < np.where(nameless, least, NEGLIGIBLE * others[:, :GONE].sum(axis=1))) | (
        tracked < 1e-100
    )
    if spent.any():
        end_trials(state, spent, table.established)
        if (tracked * spent).any():
            others[:, GONE] += tracked * spent
            state.components = state.components.take(~spent[state.components.owners])
            state.viewpoints = state.viewpoints.take(~spent[state.viewpoints.owners])
        # A lost object stays a Bernoulli for its own id's sake, unless it is one of an earlier Bernoulli.
        lost = spent & nameless
        own = (others[:, DISPLACED] + others[:, SOUGHT]) * table.anonymous * (1 - table.lookalike) * lost
        own[np.argsort(-own, kind="stable")[MOST_SOUGHT:]] = 0.0
        if (lost & (own < UNLIKELY)).any():
            dissolve(state, model, lost & (own < UNLIKELY))
    if len(state.links.parents):
        _prune_links(state, model)
    table = state.bernoullis
    if table.slots.max(initial=-1) >= 0:
        found = table.others[:, SOUGHT] < UNLIKELY * NEGLIGIBLE * (state.tracked + table.others[:, CONTINUED])
        _undetected.release_slots(state, found.nonzero()[0])
    if len(state.components.weights) - len(table.ids) >= TRACK_COMPONENTS // 2:
        _limit_components(state)


def _limit_components(state: State) -> None:
    components = state.components
    sizes = np.bincount(components.owners)
    if sizes.max() > TRACK_COMPONENTS:
        # Down to less than half, and with those that are nearly full, so that this is rare.
        chosen = (3 * sizes > 2 * TRACK_COMPONENTS)[components.owners]
        part = components.take(chosen)
        labels = merge_labels(
            part.weights,
            part.means[:, :2],
            part.covariances[:, :2, :2],
            MODES * part.owners + part.modes,
            np.full(MODES * len(sizes), TRACK_COMPONENTS // 2 - 1),
        )
        state.components = components.take(~chosen).join(part.merged(labels))


def _prune_links(state: State, model: Model) -> None:
    """Drop the links that would not matter even if their parent were found to have left its track.

    Those from a walker that can have no name go too once the child is sure, since no later miss could change them much.
    """
    links, table = state.links, state.bernoullis
    elsewhere = table.others[:, : CONTINUED + 1].sum(axis=1) * np.where(table.names < 0, 1.0, UNLIKELY)
    faint = (links.shares < UNLIKELY) & (links.weights < UNLIKELY * elsewhere[links.parents])
    real = 1 - table.others[links.children, GHOST] - table.others[links.children, FALSE]
    settled = model.classes.walks[table.classes[links.parents]] & (real > 0.5)
    if settled.any():
        settled &= name_shares(state, len(model.scene.objects)).sum(axis=1)[links.parents] < UNLIKELY
        _pass_on_ids(state, settled)
        passed = totals(links.parents, links.shares * real * settled, len(table))
        table.others[:, GONE] += np.minimum(passed, table.others[:, CONTINUED])
        table.others[:, CONTINUED] = np.maximum(table.others[:, CONTINUED] - passed, 0.0)
    if (dropped := faint | settled).any():
        state.unlink(dropped)


def _pass_on_ids(state: State, ending: Mask) -> None:
    """Make lasting the swaps of ids that some links, which are `ending`, have shown."""
    links, ids = state.links, state.bernoullis.ids
    for link in successions(state):
        if ending[link]:
            child, parent = links.children[link], links.parents[link]
            ids[child], ids[parent] = ids[parent], ids[child]


def dissolve(state: State, model: Model, chosen: Mask) -> None:
    """Marginalise out some Bernoullis that have no track. What each may be passes to its parents and its class."""
    table, links = state.bernoullis, state.links
    # One generation at a time.
    chosen = chosen.copy()
    chosen[links.children[chosen[links.parents]]] = False
    _pass_on_ids(state, chosen[links.parents])

    inward = links.take(chosen[links.children])
    rows = chosen.nonzero()[0]
    _hand_back(state, model, inward)
    strangers = (table.anonymous * (1 - table.lookalike))[rows] * (model.habitat.region is not None)
    np.add.at(state.unseen[:, DISPLACED], table.classes[rows], table.others[rows, DISPLACED] * strangers)
    for row, sought in zip(rows.tolist(), table.others[rows, SOUGHT] * strangers, strict=True):
        if sought > NEGLIGIBLE:
            _undetected.transfer(state, model, table.slots[row], table.classes[row], sought)

    outward = links.take(chosen[links.parents])
    table.anonymous = table.anonymous + totals(
        outward.children, outward.shares * table.anonymous[outward.parents], len(table)
    )
    first, second = np.nonzero(inward.children[:, None] == outward.parents)
    if len(first):
        # Belief propagation gives a link its share again if its weight is that share times its chance of not holding.
        through, onward = inward.shares[first], outward.shares[second]
        weights = through * (onward * np.maximum(1 - through, 0.0) + through * outward.weights[second])
        state.links = _distinct(
            links.join(Links(outward.children[second], inward.parents[first], weights, through * onward)), len(table)
        )
    _undetected.release_slots(state, rows)
    state.keep(~chosen)
    state.normalise()


def unlink_lost(state: State, model: Model, name: int) -> None:
    """Give back to a name its share of the objects that have been lost. Each stays as the stranger that it may be.

    A Bernoulli's place is independent of its name. So what is said of a name that two lost objects may have would put
    each of them there with half its weight, and the name with them.
    """
    table = state.bernoullis
    while True:
        links, shares = state.links, name_shares(state, len(model.scene.objects))[:, name]
        chosen = (state.tracked == 0) & (table.names < 0) & (shares > UNLIKELY)
        chosen[links.parents] = False
        if not chosen.any():
            return
        _hand_back(state, model, links.take(chosen[links.children]))
        named = table.others[chosen, : GONE + 1] * (1 - table.anonymous[chosen, None])
        table.others[chosen, : GONE + 1] -= named
        table.others[chosen, FALSE] += named.sum(axis=1)
        table.anonymous, state.links = np.where(chosen, 1.0, table.anonymous), links.take(~chosen[links.children])


def _hand_back(state: State, model: Model, links: Links) -> None:
    """Add to the parent of each of `links` its share of what became of the child, which has no track."""
    table = state.bernoullis
    fates = table.others[links.children, : GONE + 1] * links.shares[:, None]
    np.add.at(table.others[:, DISPLACED], links.parents, fates[:, DISPLACED])
    np.add.at(table.others[:, GONE], links.parents, fates[:, GONE])
    for link in np.flatnonzero(fates[:, SOUGHT] > NEGLIGIBLE).tolist():
        child, parent = links.children[link], _undetected.give_slots(state, model, links.parents[link : link + 1])
        slot = table.slots[parent[0]] if len(parent) else table.classes[child]
        _undetected.transfer(state, model, table.slots[child], slot, fates[link, SOUGHT])
    np.add.at(table.others[:, CONTINUED], links.parents, -fates.sum(axis=1))
    np.maximum(table.others, 0.0, out=table.others)


def _distinct(links: Links, count: int) -> Links:
    keys, which = numbered(links.children * count + links.parents)
    return Links(
        keys // count, keys % count, totals(which, links.weights, len(keys)), totals(which, links.shares, len(keys))
    )
