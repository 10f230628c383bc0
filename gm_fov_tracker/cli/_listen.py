"""Print what a recording holds, or a microphone hears, one utterance a line.

It needs faster-whisper and a model. Pipe it into `say --dialogue` to talk to a scene.
"""

import argparse

from gm_fov_tracker._names import printable
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.language import Transcriber


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", nargs="?", metavar="WAV", help="a recording (default: the microphone)")
    parser.add_argument("--scene", required=True, metavar="FILE", help="scene file (YAML), whose names prime the model")
    parser.add_argument("--model", required=True, metavar="FOLDER", help="a Whisper model in CTranslate2's format")
    parser.add_argument("--device", metavar="NAME", help="part of the microphone's name")


def run(arguments: argparse.Namespace) -> None:
    transcriber = Transcriber(read_scene(arguments.scene), arguments.model)
    heard = transcriber.from_file(arguments.audio) if arguments.audio else transcriber.from_microphone(arguments.device)
    for text in heard:
        print(printable(text), flush=True)
