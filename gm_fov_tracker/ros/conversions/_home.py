"""Objects with their places, changes and edits, to and from their messages."""

import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import Point

from gm_fov_tracker import msg
from gm_fov_tracker.files import edit_text
from gm_fov_tracker.ros.conversions._messages import (
    make_header,
    report_to_message,
    stamp_from_message,
    stamp_to_message,
    text_to_message,
)
from gm_fov_tracker.ros.conversions._regions import flat_array
from gm_fov_tracker.srv import Tell
from gm_fov_tracker.tracking import Change, Edit, ObjectBelief, Report


def known_object_to_message(known: ObjectBelief) -> msg.KnownObject:
    x, y, *z = known.position.tolist()
    width, height = known._extent or (math.nan, math.nan)
    return msg.KnownObject(
        id=int(known.id),
        class_id=known.class_name,
        name=known.name or "",
        position=Point(x=x, y=y, z=z[0] if z else 0.0),
        existence=float(known.existence),
        in_place=math.nan if known.in_place is None else float(known.in_place),
        sigma=math.sqrt(max(known.covariance.diagonal().tolist())),
        last_seen=stamp_to_message(known.last_seen),
        on=known.on or "",
        room=known.room or "",
        colour=known.colour or "",
        body_width=float(width),
        body_height=float(height),
    )


def known_object_fields(message: msg.KnownObject) -> dict[str, Any]:
    """The fields of an ObjectBelief that neither `belief` nor `belief_details` has."""
    extent = message.body_width, message.body_height
    return {
        "in_place": message.in_place if 0 <= message.in_place <= 1 else None,
        "on": message.on or None,
        "room": message.room or None,
        "colour": message.colour or None,
        "_extent": extent if all(map(math.isfinite, extent)) else None,
    }


def tell_request(evidence: Sequence[Edit | Report], frame: str) -> Any:
    return Tell.Request(
        edits=[text_to_message(edit_text(each)) for each in evidence if isinstance(each, Edit)],
        reports=[report_to_message(each, frame) for each in evidence if isinstance(each, Report)],
    )


def change_to_message(change: Change, frame: str, *, withdrawn: bool = False) -> msg.ObjectChange:
    return msg.ObjectChange(
        header=make_header(change.time, frame),
        id=int(change.id),
        class_id=change.class_name,
        kind=change.kind,
        origin=flat_array(change.origin or ()),
        destination=flat_array(change.destination or ()),
        height=math.nan if change.height is None else float(change.height),
        withdrawn=withdrawn,
    )


def change_from_message(message: msg.ObjectChange) -> Change:
    origin, destination = (tuple(point) if len(point) == 2 else None for point in (message.origin, message.destination))
    return Change(
        time=stamp_from_message(message.header.stamp) or 0.0,
        id=message.id,
        class_name=message.class_id,
        kind=message.kind,
        origin=origin,
        destination=destination,
        height=message.height if math.isfinite(message.height) else None,
    )
