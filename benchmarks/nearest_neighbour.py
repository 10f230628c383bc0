"""The peer on recordings: Stone Soup's global nearest-neighbour tracker, tuned for GOSPA on each class."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Measure
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, OrnsteinUhlenbeck, RandomWalk
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater


@dataclass(frozen=True)
class Tuning:
    diffusion: float
    damping: float
    speed: float  # 0: the state has no velocity.
    variance_factor: float  # On a detection's covariance.
    noise_floor: float
    gate: float
    probation: float  # Seconds in which a second detection confirms a track.
    timeout: float
    spacing: float
    vaguest: float  # RMS error beyond which a track is not reported.
    allowance: float  # Added to the reported error.


TUNINGS = {
    "landmark": Tuning(0, 0, 0, 4.0, 0.02, 12, 60, 1e9, 0.05, math.inf, 0.025),
    "robot": Tuning(2.3e-4, 0.027, 0.06, 0.5, 0.02, 12, 6, 300, 0.29, 0.44, 0.02),
    "person": Tuning(0.055, 0.05, 0.6, 1.0, 0.035, 4.5, 0.5, 1.7, 0.2, 0.31, 0),
}


class NegativeLogLikelihood(Measure):
    """Twice that of a 2-D detection, less a constant. In plain floats, since it is the peer's inner loop."""

    def __call__(self, prediction, detection):
        xx, xy, _, yy = prediction.covar.ravel().tolist()
        x, y = (np.asarray(detection.state_vector) - np.asarray(prediction.state_vector)).ravel().tolist()
        determinant = xx * yy - xy**2
        return math.log(determinant) + (x * (yy * x - xy * y) + y * (xx * y - xy * x)) / determinant


class NearestNeighbour:
    """Tracks one class."""

    def __init__(self, class_name, tuning):
        self.class_name, self.tuning, self.tracks = class_name, tuning, set()
        along = OrnsteinUhlenbeck(tuning.diffusion, tuning.damping) if tuning.speed else RandomWalk(tuning.diffusion)
        self.size, self.mapping = 2 * along.ndim_state, [0, along.ndim_state]
        self.predictor, self.updater = (
            KalmanPredictor(CombinedLinearGaussianTransitionModel([along] * 2)),
            KalmanUpdater(None),
        )
        hypothesiser = DistanceHypothesiser(self.predictor, self.updater, NegativeLogLikelihood(), tuning.gate)
        self.associator = GNNWith2DAssignment(hypothesiser)
        self.deleter = UpdateTimeDeleter(timedelta(seconds=tuning.timeout))
        self.initiator = MultiMeasurementInitiator(
            prior_state=GaussianState(np.zeros(self.size), tuning.speed**2 * np.eye(self.size)),
            deleter=UpdateTimeDeleter(timedelta(seconds=tuning.probation)),
            data_associator=self.associator,
            updater=self.updater,
            min_points=2,
        )

    def update(self, scan):
        stamp = _stamp(scan.time)
        detections = {self._converted(d, stamp) for d in scan.detections if d.class_name == self.class_name}
        if not detections:
            return  # It learns nothing from an empty scan, so it should not pay for one.
        self.tracks -= self.deleter.delete_tracks(self.tracks, timestamp=stamp)
        waiting = self.initiator.holding_tracks
        waiting -= self.initiator.deleter.delete_tracks(waiting, timestamp=stamp)
        pairs = {t: h for t, h in self.associator.associate(self.tracks, detections, stamp).items() if h}
        for track, hypothesis in pairs.items():
            track.states[:] = [self.updater.update(hypothesis)]  # A history would only slow the deleter.
        self.tracks |= self.initiator.initiate(detections - {h.measurement for h in pairs.values()}, stamp)
        taken = []
        for track in sorted(self.tracks, key=lambda track: self._moments(track)[1].trace()):
            position = self._moments(track)[0].tolist()
            if any(math.dist(position, other) < self.tuning.spacing for other in taken):
                self.tracks.remove(track)
            else:
                taken.append(position)

    def estimates(self, time):
        """Each reported track's id, class, position and covariance."""
        self.tracks -= self.deleter.delete_tracks(self.tracks, timestamp=_stamp(time))
        for track in self.tracks:
            position, covariance = self._moments(self.predictor.predict(track.state, timestamp=_stamp(time)))
            if covariance.trace() <= self.tuning.vaguest**2:
                yield track.id, self.class_name, position, covariance + self.tuning.allowance**2 * np.eye(2)

    def _moments(self, state):
        return np.asarray(state.mean)[self.mapping, 0], np.asarray(state.covar)[self.mapping][:, self.mapping]

    def _converted(self, detection, stamp):
        noise = self.tuning.variance_factor * detection.covariance + self.tuning.noise_floor**2 * np.eye(2)
        model = LinearGaussian(self.size, self.mapping, noise)
        return Detection(detection.position, timestamp=stamp, measurement_model=model)


def _stamp(seconds):
    return datetime(2020, 1, 1) + timedelta(seconds=seconds)
