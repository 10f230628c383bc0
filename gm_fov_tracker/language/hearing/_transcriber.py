"""Sound to utterances, by faster-whisper. It comes with the `hear` extra, and is imported only when it is needed."""

import importlib
import os
import queue
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gm_fov_tracker._names import quote
from gm_fov_tracker.language.hearing._messages import without_sounds
from gm_fov_tracker.tracking import Scene

Samples = NDArray[np.float32]

_RATE = 16_000  # Samples a second.
_BLOCK = _RATE // 4
_PAUSE, _PADDING = 700, 300  # Milliseconds of silence that end an utterance, and that are kept around it.
_LONGEST = 30 * _RATE  # Whisper's window.
_MOST_PROMPT = 600  # Characters. Whisper reads about 220 tokens of a prompt.
_MODEL_FILES = ("model.bin", "tokenizer.json")  # Without the second, faster-whisper would download one.


class Transcriber:
    """Hears English with the Whisper `model` in a folder of CTranslate2's format, primed with the scene's names."""

    def __init__(self, scene: Scene, model: str | os.PathLike[str]) -> None:
        if missing := [name for name in _MODEL_FILES if not Path(model, name).is_file()]:
            raise ValueError(f"the model {quote(str(model))} must be a folder that holds {' and '.join(missing)}")
        self._whisper, self._prompt = _extra("faster_whisper"), prompt_for(scene)
        try:
            self._model = self._whisper.WhisperModel(os.fspath(model), device="cpu", compute_type="int8")
        except Exception as error:  # The tokenizer raises no narrower kind.
            raise ValueError(f"cannot load the model {quote(str(model))}: {error}") from None

    def from_file(self, path: str | os.PathLike[str]) -> Iterator[str]:
        """The utterances in a recording, of any sample rate."""
        with open(path, "rb") as file:
            try:
                sound = self._whisper.decode_audio(file, sampling_rate=_RATE)
            except (_extra("av").FFmpegError, IndexError):
                raise ValueError(f"{os.fspath(path)}: not a recording that can be read") from None
        return self.from_samples(sound[start : start + _BLOCK] for start in range(0, len(sound), _BLOCK))

    def from_microphone(self, device: str | None = None) -> Iterator[str]:
        """The utterances that a microphone hears, without end. `device` is a part of its name."""
        return self.from_samples(_microphone(_extra("sounddevice"), device))

    def from_samples(self, blocks: Iterable[Samples]) -> Iterator[str]:
        """The utterances in blocks (n,) of mono sound at 16 kHz, each as soon as a pause has ended it."""
        options = self._whisper.vad.VadOptions(min_silence_duration_ms=_PAUSE, speech_pad_ms=_PADDING)
        sound, spans = np.zeros(0, np.float32), []
        for block in blocks:
            sound = np.concatenate([sound, block], dtype=np.float32)
            spans = self._whisper.vad.get_speech_timestamps(sound, options)
            if not spans:
                sound = sound[-_RATE:]
            elif spans[0]["end"] < len(sound) or len(sound) >= _LONGEST:
                yield from self._words(sound[spans[0]["start"] : spans[0]["end"]])
                sound, spans = sound[spans[0]["end"] :], []
        if spans:
            yield from self._words(sound[spans[0]["start"] :])

    def _words(self, sound: Samples) -> Iterator[str]:
        segments, _ = self._model.transcribe(
            sound, language="en", initial_prompt=self._prompt or None, temperature=0.0, without_timestamps=True
        )
        if text := without_sounds(" ".join(segment.text for segment in segments)):
            yield text


def prompt_for(scene: Scene) -> str:
    """The scene's names as a list, those first that Whisper is least likely to know. It holds no statement to echo."""
    named = (scene.objects, scene.places, scene.classes)
    names = [*scene.robot_names, *(name for group in named for name in group)]
    names += [alias for group in named for each in group.values() for alias in each.aliases]
    listing = ", ".join(dict.fromkeys(name.replace("_", " ") for name in names)) + ", "
    return listing[:_MOST_PROMPT].rpartition(",")[0] + "."


def _microphone(sounddevice: Any, device: str | None) -> Iterator[Samples]:
    # The sound goes on while an utterance is transcribed, so it is queued.
    blocks: queue.SimpleQueue[Samples] = queue.SimpleQueue()
    try:
        with sounddevice.InputStream(
            _RATE,
            _BLOCK,
            device,
            channels=1,
            dtype="float32",
            callback=lambda block, *_: blocks.put(block[:, 0].copy()),
        ):
            while True:
                yield blocks.get(timeout=5.0)
    except sounddevice.PortAudioError as error:
        raise OSError(f"cannot open the microphone: {error}") from None
    except queue.Empty:
        raise OSError("the microphone has stopped") from None


def _extra(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(f"hearing needs {module}: pip install faster-whisper sounddevice") from None
