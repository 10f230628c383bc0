"""Speak sentences with espeak-ng and flite, add noise, and count those whose meaning comes through Whisper."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from faster_whisper import decode_audio

from gm_fov_tracker.cli._say import _rows
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.language import Interpreter, Transcriber

ROOT = Path(__file__).resolve().parents[1]
RATE = 16_000
VOICES = (("flite", "slt"), ("flite", "rms"), ("flite", "awb"), ("espeak-ng", "en-us"))
THINGS = ("the mug is", "the keys are", "my wallet is", "the remote is", "the laptop is", "my glasses are")
SPOTS = (
    "on the counter",
    "under the sofa",
    "in the wardrobe",
    "by the bookshelf",
    "behind the armchair",
    "in the sink",
)
PEOPLE = ("Felice", "Tom", "José", "Biscuit")
ROOMS = ("study", "hall", "lounge", "kitchen", "bedroom")
ASKED = ("where is my mug", "have you seen the keys", "is anyone in the study", "find my wallet", "where is Felice")


def sentences(count, rng):
    kinds = (
        lambda: f"{rng.choice(THINGS)} {rng.choice(SPOTS)}",
        lambda: f"{rng.choice(PEOPLE)} {rng.choice(['is', 'is not'])} in the {rng.choice(ROOMS)}",
        lambda: str(rng.choice(ASKED)),
    )
    return [kinds[index % 3]() for index in range(count)]


def spoken(text, voice, snr, rng):
    """The sentence between a second of silence at each end, all in white noise `snr` dB below the speech."""
    with tempfile.TemporaryDirectory() as folder:
        path, (program, name) = str(Path(folder, "speech.wav")), voice
        options = ["-voice", name, "-t", text, "-o", path] if program == "flite" else ["-v", name, "-w", path, text]
        subprocess.run([program, *options], check=True)
        speech = decode_audio(path)
    sound = np.pad(speech, RATE)
    return (sound + speech.std() * 10 ** (-snr / 20) * rng.standard_normal(len(sound))).astype(np.float32)


def meaning(interpreter, text):
    understanding = interpreter.interpret(text)
    rows = {(row["subject"], row["relation"], *row["places"], row["negated"]) for row in _rows(understanding)}
    return rows, understanding.request


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="folder of a Whisper model in CTranslate2's format")
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--snr", type=float, default=20.0, help="dB (default: 20)")
    arguments = parser.parse_args()
    rng, scene = np.random.default_rng(0), read_scene(ROOT / "test/language/sentences/flat.yaml")
    texts = sentences(arguments.count, rng)
    sounds = [spoken(text, VOICES[index % len(VOICES)], arguments.snr, rng) for index, text in enumerate(texts)]
    interpreter, transcriber = Interpreter(scene), Transcriber(scene, arguments.model)
    for label, prompt in (("primed", transcriber._prompt), ("not primed", "")):
        transcriber._prompt, right, wrong, start = prompt, 0, 0, time.process_time()
        for text, sound in zip(texts, sounds):
            heard = " ".join(transcriber.from_samples(np.array_split(sound, len(sound) * 4 // RATE)))
            expected, found = meaning(interpreter, text), meaning(interpreter, heard)
            right, wrong = right + (found == expected), wrong + bool(found[0] - expected[0])
        seconds = (time.process_time() - start) / len(texts)
        print(f"{label:10} {right} of {len(texts)} right, {wrong} with a wrong report, {seconds:.2f} s of CPU each")


if __name__ == "__main__":
    main()
