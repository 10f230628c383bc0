"""What is known beforehand, what is observed, and what is believed. Programs import these from `tracking`."""

from gm_fov_tracker.models._belief import (
    COLOURS as COLOURS,
    Additions as Additions,
    Belief as Belief,
    Change as Change,
    KnownPlace as KnownPlace,
    ObjectBelief as ObjectBelief,
)
from gm_fov_tracker.models._edit import Edit as Edit
from gm_fov_tracker.models._evidence import (
    Detection as Detection,
    Report as Report,
    Scan as Scan,
    Speech as Speech,
    as_point as as_point,
    check_time as check_time,
)
from gm_fov_tracker.models._learned import (
    is_detectable as is_detectable,
    known_places as known_places,
    learned_scene as learned_scene,
    synonyms as synonyms,
    typed_scene as typed_scene,
    with_additions as with_additions,
)
from gm_fov_tracker.models._motion import MOTIONS as MOTIONS, Motion as Motion
from gm_fov_tracker.models._scene import (
    PLACE_KINDS as PLACE_KINDS,
    NamedObject as NamedObject,
    ObjectClass as ObjectClass,
    Place as Place,
    Scene as Scene,
    Tuning as Tuning,
    body_radius as body_radius,
    usual_class as usual_class,
    usual_of as usual_of,
)
from gm_fov_tracker.models._sensor import Sensor as Sensor
from gm_fov_tracker.models._settings import check_settings as check_settings, is_stated as is_stated, setting as setting
from gm_fov_tracker.models._usual import COCO as COCO, Usual as Usual, coco_name as coco_name
