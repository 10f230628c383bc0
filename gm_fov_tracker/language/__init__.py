"""English about where things are: statements become reports, and questions get answers.

`hearing` finds the words, `parsing` what they mean, `grounding` which space that is, and `dialogue` the reply.
"""

from gm_fov_tracker.language._catalogue import Catalogue as Catalogue
from gm_fov_tracker.language._meaning import RELATIONS
from gm_fov_tracker.language._object_memory import (
    Answer as Answer,
    LocalMemory as LocalMemory,
    ObjectMemory as ObjectMemory,
    Reading as Reading,
    Robot as Robot,
    object_of as object_of,
    refusal as refusal,
)
from gm_fov_tracker.language._report_messages import located_report as located_report
from gm_fov_tracker.language._wording import ago as ago
from gm_fov_tracker.language.dialogue import Dialogue, Interpreter, Request, Understanding
from gm_fov_tracker.language.grounding import checked_point as checked_point, pose_in as pose_in, pose_of as pose_of
from gm_fov_tracker.language.hearing import (
    UTTERANCE_TYPES as UTTERANCE_TYPES,
    Transcriber,
    utterance_in as utterance_in,
)

__all__ = ["RELATIONS", "Dialogue", "Interpreter", "Request", "Transcriber", "Understanding"]
