"""Where utterances come from: another recogniser's messages, or faster-whisper."""

from gm_fov_tracker.language.hearing._messages import UTTERANCE_TYPES as UTTERANCE_TYPES, utterance_in as utterance_in
from gm_fov_tracker.language.hearing._transcriber import Transcriber as Transcriber
