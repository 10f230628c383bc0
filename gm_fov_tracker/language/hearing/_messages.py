"""The finished utterance in a recogniser's message, which is read by its fields alone."""

import re
from typing import Any

_WHISPER = "whisper_msgs/msg/Transcription"
# ROS4HRI's `incremental` is left alone: "the mug is on the table" may be about to end in "isn't it".
_FIELDS = {"std_msgs/msg/String": "data", _WHISPER: "text", "hri_msgs/msg/LiveSpeech": "final"}
_SOUNDS = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|\*[^*]*\*")

UTTERANCE_TYPES = tuple(_FIELDS)


def utterance_in(type_name: str, message: Any) -> str:
    """The text of a message of one of UTTERANCE_TYPES. It is empty for silence and for a partial result."""
    text: str = getattr(message, _FIELDS[type_name])
    if type_name == _WHISPER:
        return without_sounds(text)
    return text if text.strip() else ""


def without_sounds(text: str) -> str:
    """`text` less Whisper's notes on what is not speech: "[BLANK_AUDIO]", "(door slams)"."""
    words = " ".join(_SOUNDS.sub(" ", text).split())
    return words if any(map(str.isalnum, words)) else ""
