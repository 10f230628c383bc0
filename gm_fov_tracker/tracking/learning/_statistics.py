"""Running sums over one sensor's scans, and the settings that follow from them.

Nothing here is learned from the filter's belief in an object, which would vouch for the settings behind it. A
track counts as real once it has lasted, and a miss counts once the object has been seen again after it.
"""

import math
from dataclasses import dataclass

import numpy as np

from gm_fov_tracker._arrays import Floats, Indices
from gm_fov_tracker.models import Sensor

_USUAL = Sensor()
_PRIOR = 20.0  # Frames, looks or detections that weigh as much as a default.
_PRIOR_TRACKS = 4.0  # The same for tracks, and for seconds of missed looks.
_CLASS_PRIOR = 100.0  # Detections of one class that weigh as much as those of all.
_MEMORY = 5000.0  # Frames, looks or detections after which old ones have faded to a third.
_RARE_BIRTH = 0.02  # Real objects for each false alarm, in ground that has just been looked at.
_SUREST = 0.95  # A detector that has never failed still may.
_LEAST_SCALE = 0.3  # Errors that persist look smaller than they are, so they are not learned to be tiny.


@dataclass(eq=False)
class Statistics:
    """Its arrays are replaced and never changed, so copies share them."""

    frames: float
    labels: np.ndarray  # (classes,): whether it has given each.
    looks: Floats  # At objects that were seen again, the sums of 1, range² and range⁴.
    hits: Floats  # The same for those looks that found them.
    gaps: Floats  # Over the runs of misses between two hits, the sums of seconds and of seconds².
    errors: Floats  # The sum of squared errors in stated deviations, and their degrees of freedom.
    real_scores: Floats  # (classes, 3): the sums of 1, logit and logit².
    false_scores: Floats  # (3,)
    lasting: Floats  # How many scored tracks have lasted, and how many of those were probably lookalikes.
    sightlines: Floats  # To the objects that are known, how many have been tried, and how many of those are obstructed.
    shadowed: Floats  # Of walkers behind other bodies, how many detections were due, and how many were made.
    real_tracks: Floats  # (2,): that nothing else had foretold, in old ground and in new.
    false_tracks: Floats  # (2,)
    false_seconds: float  # How long those lasted in all.

    @classmethod
    def none(cls, classes: int) -> "Statistics":
        two, three = np.zeros(2), np.zeros(3)
        return cls(
            0.0,
            np.zeros(classes, bool),
            three,
            three,
            two,
            two,
            np.zeros((classes, 3)),
            three,
            two,
            two,
            two,
            two,
            two,
            0.0,
        )

    def count_frame(self) -> None:
        fade = 1 - 1 / _MEMORY
        self.frames, self.false_seconds = self.frames * fade + 1, self.false_seconds * fade
        self.real_tracks, self.false_tracks = self.real_tracks * fade, self.false_tracks * fade

    def count_hits(self, exposures: Floats, latest: Floats, errors: Floats) -> None:
        """Learn from k detections of tracks that have lasted.

        `exposures` (k, 4) sums 1, range², range⁴ and seconds over the looks since each one's last detection, and
        `latest` (k, 4) is this look's part of that. `errors` (2,) is as above.
        """
        fade = math.exp(-len(latest) / _MEMORY)
        gaps = exposures[:, 3] - latest[:, 3]
        self.looks = self.looks * fade + exposures[:, :3].sum(axis=0)
        self.hits = self.hits * fade + latest[:, :3].sum(axis=0)
        self.gaps = self.gaps * fade + (gaps.sum(), gaps @ gaps)
        self.errors = self.errors * fade + errors

    def count_scores(self, classes: Indices, logits: Floats, weights: Floats) -> None:
        """Learn from the scores of tracks that have lasted, each as far as it is no lookalike."""
        self.real_scores = self.real_scores * math.exp(-len(logits) / _MEMORY)
        np.add.at(self.real_scores, classes, weights[:, None] * logits[:, None] ** np.arange(3))

    def count_track(
        self, real: bool, logit: float, new_ground: float, surprise: float, seconds: float, lookalike: float
    ) -> None:
        """Learn from a track that has lasted, or has died young. The other values are those of its birth."""
        ground = np.array([1 - new_ground, new_ground])
        if real:
            self.real_tracks = self.real_tracks + surprise * (1 - lookalike) * ground
            self.lasting = self.lasting * (1 - _PRIOR / _MEMORY) + np.array([1, lookalike]) * (not math.isnan(logit))
            return
        self.false_tracks, self.false_seconds = self.false_tracks + ground, self.false_seconds + seconds
        if not math.isnan(logit):
            self.false_scores = self.false_scores * (1 - _PRIOR / _MEMORY) + (1, logit, logit**2)

    @property
    def clutter_rate(self) -> float:
        classes = max(np.count_nonzero(self.labels), 1)
        return float(
            (sum(self.false_tracks.tolist()) / classes + _PRIOR * _USUAL.clutter_rate) / (self.frames + _PRIOR)
        )

    @property
    def transparency(self) -> float:
        """How little of one walker another body hides, as from a camera that looks down on them."""
        due, made = self.shadowed.tolist()
        return float(min(made / (due + _PRIOR), 1.0))

    def birth_rates(self, foretold: bool) -> Floats:
        """Real objects a frame and a class that no intensity has `foretold`, in a view of old ground and of new."""
        prior = np.array([_RARE_BIRTH, _RARE_BIRTH if foretold else 1.0])
        odds: Floats = (self.real_tracks + _PRIOR_TRACKS * prior) / (self.false_tracks + _PRIOR_TRACKS)
        return odds * self.clutter_rate

    def settings(self) -> dict[str, float]:
        """The best estimate so far of each setting that can be learned, over all classes."""
        (seconds, squares), (errors, freedom) = self.gaps.tolist(), self.errors.tolist()
        scale = max(math.sqrt((errors + _PRIOR) / (freedom + _PRIOR)), _LEAST_SCALE)
        detection, false = self._detection(), sum(self.false_tracks.tolist())
        # Until its streaks are known, a sensor that misses more is expected to miss for longer.
        usual = (
            _USUAL.correlation_time * (_USUAL.detection_probability / max(detection["detection_probability"], 0.3)) ** 2
        )
        clearing = math.sqrt((self.hits[0] + 1) / (self.looks[0] + 1))  # A blocked line clears at this over that time.
        return {
            **detection,
            # Long runs do the harm, so each counts by its length.
            "correlation_time": (clearing * squares / 2 + _PRIOR_TRACKS * usual) / (seconds + _PRIOR_TRACKS),
            "clutter_rate": self.clutter_rate,
            "clutter_time": (self.false_seconds + _PRIOR_TRACKS * _USUAL.clutter_time) / (false + _PRIOR_TRACKS),
            "noise_scale": scale,
            "position_sigma": scale * _USUAL.position_sigma,
            "obstruction_probability": (self.sightlines[1] + _PRIOR * _USUAL.obstruction_probability)
            / (self.sightlines[0] + _PRIOR),
            "lookalike_probability": (self.lasting[1] + _PRIOR_TRACKS * _USUAL.lookalike_probability)
            / (self.lasting[0] + _PRIOR_TRACKS),
            **self.scores(),
        }

    def told(self) -> set[str]:
        """The settings that rest on enough to be written down."""
        told = set()
        if self.hits[0] >= 2 * _PRIOR:
            told |= {"detection_probability", "half_range", "clutter_rate", "noise_scale", "position_sigma"}
            told |= {"correlation_time"} if self.gaps[0] >= 5 * _PRIOR_TRACKS else set()
        if self.false_tracks.sum() >= 5 * _PRIOR_TRACKS:
            told |= {"clutter_time"}
        if min(self.real_scores[:, 0].sum(), self.false_scores[0]) >= 2 * _PRIOR:
            told |= {"even_score", "score_weight"}
        return told

    def _detection(self) -> dict[str, float]:
        """The rate p exp(-a range²) whose hits are as many, and as far, as those that were counted."""
        (looks, squares, fourths), (hits, hit_squares, hit_fourths) = self.looks.tolist(), self.hits.tolist()
        rate = (hits + _PRIOR_TRACKS * _USUAL.detection_probability) / (looks + _PRIOR_TRACKS)
        slope = mean = 0.0
        if hits > 1:
            mean, hit_mean = squares / looks, hit_squares / hits
            variance = (fourths / looks - mean**2 + hit_fourths / hits - hit_mean**2) / 2
            # A fall with range that chance could have made is shrunk away.
            fall, chance = mean - hit_mean, 4 * variance * (1 - rate) / hits
            slope = max(fall - chance / fall, 0.0) / (variance + 0.01 * mean**2) if fall > 1e-9 else 0.0
            mean = (mean + hit_mean) / 2
        near = min(rate * math.exp(min(slope * mean, 10.0)), _SUREST)
        slope = math.log(near / rate) / mean if slope and near > rate else 0.0
        return {"detection_probability": near, "half_range": math.sqrt(math.log(2) / slope) if slope else math.inf}

    def scores(self, number: int | None = None) -> dict[str, float]:
        """Where two normal laws for the logits of real and of false detections cross, and how steeply they part.

        A class, given by its `number`, has real scores of its own, which start from those of all.
        """
        sums = self.real_scores.sum(axis=0)
        if number is not None:
            sums = self.real_scores[number] + sums * min(_CLASS_PRIOR / (sums[0] + 1e-9), 1.0)
        (reals, real, real_variance), (falses, false, false_variance) = map(_normal, (sums, self.false_scores))
        trust = reals / (reals + _PRIOR) * falses / (falses + _PRIOR_TRACKS)

        def worth(logit: float) -> float:
            squares = (logit - false) ** 2 / false_variance - (logit - real) ** 2 / real_variance
            return (squares + math.log(false_variance / real_variance)) / 2

        even, weight = real, 0.0
        if real > false and (rise := worth(real) - worth(false)) > 0:
            # The quadratic is convex if real scores vary more, so Newton's steps from above converge.
            for _ in range(4):
                slope = (even - false) / false_variance - (even - real) / real_variance
                even = min(max(even - worth(even) / slope, false), real)
            weight = min(-worth(false) / (even - false) if even > false else rise / (real - false), 3.0)
        return {
            "even_score": 1 / (1 + math.exp(-trust * even)),
            "score_weight": trust * max(weight, 0.0) + (1 - trust) * _USUAL.score_weight,
        }


def _normal(sums: Floats) -> tuple[float, float, float]:
    """The count, mean and variance, from the sums of 1, x and x²."""
    count, total, squares = sums.tolist()
    mean = total / max(count, 1e-9)
    return count, mean, max(squares / max(count, 1e-9) - mean**2, 0.0) + 0.05 + 1 / (1 + count)
