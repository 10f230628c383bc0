"""What a bag tells of the scene, for a user who has not written one."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from gm_fov_tracker.files._errors import FilePath
from gm_fov_tracker.files._recording import Progress
from gm_fov_tracker.files.bags._options import BagOptions
from gm_fov_tracker.files.bags._playback import Transforms
from gm_fov_tracker.files.bags._storage import Bag
from gm_fov_tracker.files.bags._topics import VIEWS, TopicFinder, Topics
from gm_fov_tracker.runtime import DETECTOR_TYPES, Decoder, frame_name, region_from_message
from gm_fov_tracker.tracking import Scene

_START = 30.0  # Seconds of transforms within which the robot is taken to be localised, if it ever is.


def survey_bag(path: FilePath, options: BagOptions, progress: Progress) -> tuple[set[str], str, int]:
    """The labels of all its detections, the frame in which to track them, and the dimensions of its views."""
    with Bag(path, _ignore) as bag:
        topics = TopicFinder(bag, options, _ignore).find()
        labels: set[str] = set()
        labelled = [topic for topic in topics.evidence if bag.topics[topic] != VIEWS]
        for message in progress(bag.messages(labelled), lambda: bag.share_read):
            with suppress(ValueError, AttributeError):
                labels.update(_labels(bag.topics[message.topic], message.content))
        dimensions = 2
        for topic in topics.own:
            with suppress(ValueError):
                if bag.topics[topic] == VIEWS and (first := bag.first(topic)):
                    view = region_from_message(first.content.region)
                    dimensions = max(dimensions, view.dimension if view else 2)
        return labels, Scene.frame if options.pose else _frame(bag, topics, options), dimensions


def _ignore(_reason: str, _detail: str) -> None:
    """Faults are told when the bag is read."""


def _labels(type_name: str, message: Any) -> Iterator[str]:
    if type_name in DETECTOR_TYPES:
        sightings = Decoder().decode(type_name, message, (1, 1)).sightings
        return (max(each.hypotheses, key=lambda pair: pair[1])[0] for each in sightings if each.hypotheses)
    return (found.class_id for found in message.detections)


def _frame(bag: Bag, topics: Topics, options: BagOptions) -> str:
    """`map` if the sensor's frame leads to it, and else the root of its tree, such as `odom`."""
    topic = (topics.cameras[0].camera_info if topics.cameras else "") or topics.evidence[0]
    first = bag.first(topic)
    if not (first and hasattr(first.content, "header")):
        return Scene.frame
    own = frame_name(options.camera_frame or first.content.header.frame_id) or Scene.frame
    transforms, end = Transforms(bag, topics.transforms), None
    tree = transforms.tree_of(topics.evidence[0])
    for message in bag.messages(topics.transforms):
        transforms.add(message)
        end = end or max(message.received, first.received) + _START
        if Scene.frame in tree.ancestors(own) or message.received > end:
            break
    chain = tree.ancestors(own)
    return Scene.frame if Scene.frame in chain or (topics.cameras and len(chain) == 1) else chain[-1]
