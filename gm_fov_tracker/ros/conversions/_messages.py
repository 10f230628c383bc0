"""Evidence and beliefs to and from their messages. Whatever cannot be converted raises ValueError."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from gm_fov_tracker import msg
from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Region
from gm_fov_tracker.rfs import moments
from gm_fov_tracker.ros.conversions._regions import flat_array, region_to_message
from gm_fov_tracker.runtime import (
    CONCEALED,
    detections_from_message as detections_from_message,
    pose_from_message as pose_from_message,
    report_from_message as report_from_message,
    stamp_from_message as stamp_from_message,
    view_from_message as view_from_message,
    yaw_from_message as yaw_from_message,
)
from gm_fov_tracker.sensing import Pose
from gm_fov_tracker.tracking import Belief, Detection, ObjectBelief, Report, Scan

_BILLION = 10**9
_LEAST_CLASS_PROBABILITY = 1e-3


def stamp_to_message(time: float | None) -> Time:
    """The zero stamp stands for None, so a time of 0 s goes out as 1 ns."""
    if time is None:
        return Time()
    if not abs(time) < 2**31 - 1:
        raise ValueError(f"a ROS stamp cannot hold the time {time} s")
    whole = math.floor(time)
    seconds, nanoseconds = divmod(whole * _BILLION + round((time - whole) * _BILLION) or 1, _BILLION)
    return Time(sec=seconds, nanosec=nanoseconds)


def make_header(time: float | None, frame: str) -> Header:
    return Header(stamp=stamp_to_message(time), frame_id=frame)


def point_to_message(position: ArrayLike) -> Point:
    """A position of 2 or 3 coordinates."""
    return Point(**dict(zip("xyz", np.asarray(position, dtype=float).tolist())))


def yaw_to_message(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def rotation_to_message(pose: Pose) -> Quaternion:
    x, y, z, w = pose.quaternion.tolist()
    return Quaternion(x=x, y=y, z=z, w=w)


def text_to_message(text: str) -> str:
    """DDS carries UTF-8 up to the first NUL: replace what would end a string early, or not encode."""
    return text.replace("\0", " ").encode(errors="replace").decode()


def view_to_message(
    view: Region, header: Header, sensor: str, origin: ArrayLike | None = None, orientation: Quaternion | None = None
) -> msg.FieldOfView:
    return msg.FieldOfView(
        header=header,
        sensor_id=text_to_message(sensor),
        region=region_to_message(view),
        origin=flat_array(() if origin is None else origin),
        has_orientation=orientation is not None,
        orientation=orientation or Quaternion(),
    )


def detections_to_message(detections: Sequence[Detection], header: Header, sensor: str) -> msg.DetectionArray:
    return msg.DetectionArray(
        header=header,
        sensor_id=text_to_message(sensor),
        detections=[
            msg.Detection(
                class_id=text_to_message(detection.class_name),
                name=text_to_message(detection.name or ""),
                position=point_to_message(detection.position),
                covariance=_covariance_to_message(detection.covariance),
                score=-1.0 if detection.score is None else float(detection.score),
            )
            for detection in detections
        ],
    )


def scan_to_messages(
    scan: Scan, frame: str, orientation: Quaternion | None = None
) -> tuple[msg.FieldOfView, msg.DetectionArray]:
    header = make_header(scan.time, frame)
    return (
        view_to_message(scan.view, header, scan.sensor, scan.origin, orientation),
        detections_to_message(scan.detections, header, scan.sensor),
    )


def report_to_message(report: Report, frame: str) -> msg.RegionReport:
    return msg.RegionReport(
        header=make_header(report.time, frame),
        subject=text_to_message(report.subject),
        count=int(report.count),
        negated=bool(report.negated),
        reliability=float(report.reliability),
        relation=CONCEALED if report.concealed else "",
        region=region_to_message(report.region),
        fringes=[region_to_message(fringe) for fringe in report.fringes],
        view=region_to_message(report.view),
        text=text_to_message(report.text),
    )


def belief_to_message(belief: Belief, frame: str, dimensions: int) -> msg.Belief:
    return msg.Belief(
        header=make_header(belief.time, frame),
        dimensions=int(dimensions),
        objects=[
            msg.ObjectBelief(
                id=int(known.id),
                name=known.name or "",
                class_id=known.class_name,
                existence=float(known.existence),
                position=point_to_message(known.position),
                covariance=_covariance_to_message(known.covariance),
                mixture=_mixture_to_message(known.mixture),
                unsighted=int(known.unsighted),
            )
            for known in belief.objects
        ],
        unseen=[
            msg.UnseenIntensity(class_id=class_name, mixture=_mixture_to_message(mixture))
            for class_name, mixture in belief.unseen.items()
        ],
        next_id=int(belief.next_id),
    )


def likely_classes(known: ObjectBelief) -> list[tuple[str, float]]:
    """The classes that are worth sending, likeliest first, with their probabilities. Empty if the class is certain."""
    likely = [each for each in known.class_probabilities.items() if each[1] >= _LEAST_CLASS_PROBABILITY]
    return sorted(likely, key=lambda each: -each[1])


def details_to_message(belief: Belief, frame: str) -> msg.BeliefDetails:
    def details(known: ObjectBelief) -> msg.ObjectDetails:
        classes = likely_classes(known)
        return msg.ObjectDetails(
            id=int(known.id),
            class_ids=[name for name, _ in classes],
            class_probabilities=flat_array([share for _, share in classes]),
            height=math.nan if known.height is None else float(known.height),
            size=math.nan if known.size is None else float(known.size),
            last_seen=stamp_to_message(known.last_seen),
        )

    return msg.BeliefDetails(header=make_header(belief.time, frame), objects=list(map(details, belief.objects)))


def belief_from_message(message: msg.Belief, details: msg.BeliefDetails | None = None) -> Belief:
    """The library's Belief, for `query_cardinality` or a `Planner`. Raises ValueError for a malformed message.

    The latest message on `belief_details` adds class probabilities, heights, sizes and the times of last sightings.
    """
    extras = {each.id: _details_from_message(each) for each in details.objects} if details else {}
    size = message.dimensions
    if size not in (2, 3):
        raise ValueError(f"a belief has 2 or 3 dimensions, not {size}")
    return Belief(
        time=stamp_from_message(message.header.stamp),
        objects=[_object_from_message(known, size, extras.get(known.id, {})) for known in message.objects],
        unseen={unseen.class_id: _mixture_from_message(unseen.mixture, size) for unseen in message.unseen},
        next_id=message.next_id,
    )


def cardinality_fields(pmf: Floats, detection_pmf: Floats) -> dict[str, Any]:
    """The fields that `Cardinality` and `FovCardinality` share, as keyword arguments for either."""
    mean, variance = moments(pmf)
    return {
        "pmf": flat_array(pmf),
        "mean": float(mean),
        "variance": float(variance),
        "void_probability": float(pmf[0]),
        "detection_pmf": flat_array(detection_pmf),
    }


def _details_from_message(details: msg.ObjectDetails) -> dict[str, Any]:
    return {
        "class_probabilities": dict(zip(details.class_ids, details.class_probabilities)),
        "height": details.height if math.isfinite(details.height) else None,
        "size": details.size if math.isfinite(details.size) else None,
        "last_seen": stamp_from_message(details.last_seen),
    }


def _object_from_message(known: msg.ObjectBelief, size: int, details: dict[str, Any]) -> ObjectBelief:
    position = np.array([known.position.x, known.position.y, known.position.z])[:size]
    covariance = known.covariance.reshape(3, 3)[:size, :size]
    mixture = _mixture_from_message(known.mixture, size)
    if not 0 <= known.existence <= 1:
        raise ValueError(f"the existence of object {known.id} must lie between 0 and 1, not {known.existence}")
    if not (np.isfinite(position).all() and np.isfinite(covariance).all() and mixture.weights.sum() > 0):
        raise ValueError(f"object {known.id} needs a finite position and covariance, and a mixture with some weight")
    return ObjectBelief(
        id=known.id,
        class_name=known.class_id,
        name=known.name or None,
        existence=known.existence,
        position=position,
        covariance=covariance,
        mixture=mixture,
        unsighted=min(known.unsighted, len(mixture)),
        **details,
    )


def _covariance_to_message(covariance: Floats | None) -> Floats:
    padded = np.zeros((3, 3))
    if covariance is not None:
        padded[: len(covariance), : len(covariance)] = covariance
    return padded.ravel()


def _mixture_to_message(mixture: GaussianMixture) -> msg.GaussianMixture:
    return msg.GaussianMixture(
        state_size=mixture.means.shape[1],
        weights=flat_array(mixture.weights),
        means=flat_array(mixture.means),
        covariances=flat_array(mixture.covariances),
    )


def _mixture_from_message(message: msg.GaussianMixture, dimensions: int) -> GaussianMixture:
    count, size = len(message.weights), message.state_size
    if size < dimensions or (len(message.means), len(message.covariances)) != (count * size, count * size**2):
        raise ValueError(f"the arrays of a mixture do not fit {count} states of {size} values in {dimensions}-D")
    return GaussianMixture(
        message.weights, np.reshape(message.means, (count, size)), np.reshape(message.covariances, (count, size, size))
    )
