"""What is known beforehand, what is observed, and what is believed. Programs import these from `tracking`."""

from gm_fov_tracker.models._belief import Belief as Belief, ObjectBelief as ObjectBelief
from gm_fov_tracker.models._evidence import Detection as Detection, Report as Report, Scan as Scan, Speech as Speech
from gm_fov_tracker.models._motion import MOTIONS as MOTIONS, Motion as Motion
from gm_fov_tracker.models._scene import (
    NamedObject as NamedObject,
    ObjectClass as ObjectClass,
    Place as Place,
    Scene as Scene,
    Tuning as Tuning,
)
from gm_fov_tracker.models._sensor import Sensor as Sensor
