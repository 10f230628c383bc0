"""From text to its meaning in a scene's names, by a recursive-descent grammar. It knows no geometry."""

from gm_fov_tracker.language.parsing._anaphora import Antecedents as Antecedents
from gm_fov_tracker.language.parsing._discourse import Meaning as Meaning, understand as understand
from gm_fov_tracker.language.parsing._relations import (
    as_landmarks as as_landmarks,
    checked as checked,
    usual_relation as usual_relation,
)
from gm_fov_tracker.language.parsing._spelling import Speller as Speller
from gm_fov_tracker.language.parsing._tokens import sentences as sentences
from gm_fov_tracker.language.parsing._vocabulary import Vocabulary as Vocabulary, head_of as head_of
