"""HOTA (Luiten et al., IJCV 2021) on the ground plane. TrackEval computes it from the similarities made here."""

import numpy as np
import shapely
from clips import DESK_THINGS, Clip, Thing, Truth
from scipy.optimize import linear_sum_assignment
from trackeval.metrics import HOTA

# The distance in metres at which an estimate's similarity to an object has fallen from 1 to 0.
REACH = {"car": 4.0, "person": 2.0, "keyboard": 0.5, "monitor": 0.5, "bottle": 0.3, "cup": 0.3, "mouse": 0.3}
STRAY = 1.0  # Metres from the desk.

Frames = list[list[Thing]]  # What a tracker claimed after each scan of a clip.


def hota(clips: list[Clip], runs: list[Frames]) -> float:
    """In percent, pooled over clips and classes."""
    metric, results = HOTA(), {}
    for number, (clip, frames) in enumerate(zip(clips, runs, strict=True)):
        moments = _moments(clip, frames)
        for name in clip.scored_classes:
            results[number, name] = metric.eval_sequence(_sequence(moments, name))
    return 100 * float(metric.combine_sequences(results)["HOTA"].mean())


def strays(clip: Clip, frames: Frames) -> int:
    """How many things that belong on the desk are claimed far from it at the end."""
    places = [thing.position for thing in frames[-1] if thing.class_name in DESK_THINGS]
    return sum(clip.desk.distance(shapely.Point(place)) > STRAY for place in places)


def _moments(clip: Clip, frames: Frames) -> list[tuple[Truth, list[Thing]]]:
    """Each truth with the claims of its frame. Where things move, the truths of dropped frames are left out."""
    times, moments = np.array([scan.time for scan in clip.scans]), []
    for truth in clip.truths:
        frame = times.searchsorted(truth.time, "right") - 1
        if frame >= 0 and truth.time - times[frame] < (clip.period + 0.1 if clip.desk else 0.01):
            moments.append((truth, frames[frame]))
    return moments


def _sequence(moments: list[tuple[Truth, list[Thing]]], name: str) -> dict:
    similarities, true_ids, claimed_ids = zip(*(_compared(*moment, name) for moment in moments), strict=True)
    sequence = {"num_timesteps": len(moments), "similarity_scores": similarities}
    for side, ids in (("gt", true_ids), ("tracker", claimed_ids)):
        distinct = np.unique(np.concatenate(ids))
        sequence[f"{side}_ids"] = [distinct.searchsorted(each) for each in ids]
        sequence[f"num_{side}_ids"], sequence[f"num_{side}_dets"] = len(distinct), sum(map(len, ids))
    return sequence


def _compared(truth: Truth, claims: list[Thing], name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The similarities (n, m) of the scored objects of a class to the claims that count, and the ids of both.

    A claim close to an object counts if that object is scored, and any other if it lies on labelled ground.
    """
    (true_ids, here, scored), (ids, there, _) = _columns(truth.things, name), _columns(claims, name)
    similarity = (1 - np.linalg.norm(here[:, None] - there, axis=2) / REACH[name]).clip(0)
    close = np.where(similarity >= 0.5, similarity, 0)
    rows, columns = linear_sum_assignment(close, maximize=True)
    paired = close[rows, columns] > 0
    counts = shapely.contains_xy(truth.labelled, there)
    counts[columns[paired]] = scored[rows[paired]]
    return similarity[np.ix_(scored, counts)], true_ids[scored], ids[counts]


def _columns(things: list[Thing], name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    chosen = [thing for thing in things if thing.class_name == name]
    ids, _, positions, scored = zip(*chosen) if chosen else [()] * 4
    return np.array(ids, int), np.array(positions, float).reshape(-1, 2), np.array(scored, bool)
