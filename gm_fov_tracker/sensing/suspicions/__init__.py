"""Faults of a camera's set-up that its own frames give away."""

from gm_fov_tracker.sensing.suspicions._watch import MILD as MILD, SetupWatch as SetupWatch
