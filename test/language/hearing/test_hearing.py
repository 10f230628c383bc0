import os
import shutil
import subprocess
import wave
from dataclasses import replace
from types import SimpleNamespace

import pytest

from gm_fov_tracker.cli._main import main
from gm_fov_tracker.language import Transcriber, utterance_in
from gm_fov_tracker.language.hearing._transcriber import prompt_for
from gm_fov_tracker.tracking import ObjectClass


@pytest.mark.parametrize(
    ("type_name", "fields", "text"),
    [
        ("std_msgs/msg/String", {"data": "the mug (the red one) is here"}, "the mug (the red one) is here"),
        ("std_msgs/msg/String", {"data": " \n"}, ""),
        ("whisper_msgs/msg/Transcription", {"text": " (coughs) Where is it? [BLANK_AUDIO]"}, "Where is it?"),
        ("whisper_msgs/msg/Transcription", {"text": " [Music] ."}, ""),
        ("hri_msgs/msg/LiveSpeech", {"incremental": "the mug is on the table", "final": ""}, ""),
        ("hri_msgs/msg/LiveSpeech", {"incremental": "sto", "final": "stop"}, "stop"),
    ],
)
def test_only_finished_words_are_taken(type_name, fields, text):
    assert utterance_in(type_name, SimpleNamespace(**fields)) == text


def test_the_prompt_holds_whole_names_and_no_statement(flat, interpreter):
    assert prompt_for(flat).startswith("Robbie, Felice, Tom, José, Biscuit, kitchen,")
    assert not interpreter.interpret(prompt_for(flat)[:500]).reports
    many = replace(flat, classes=flat.classes | {f"thing_{number}x": ObjectClass() for number in range(500)})
    assert len(prompt_for(many)) <= 600
    assert prompt_for(many).endswith("x.")


def test_a_models_name_is_never_downloaded(flat):
    with pytest.raises(ValueError, match="must be a folder that holds model.bin"):
        Transcriber(flat, "tiny.en")


def test_a_recording_gives_one_line_for_each_utterance(project_root, tmp_path, capsys):
    pytest.importorskip("faster_whisper", reason="needs the hear extra")
    model = os.environ.get("GM_FOV_TRACKER_WHISPER")
    if not (model and shutil.which("flite")):
        pytest.skip("needs flite, and a Whisper model's folder in GM_FOV_TRACKER_WHISPER")
    texts, one, both = (
        ["Where is my mug?", "It is in the fridge."],
        str(tmp_path / "one.wav"),
        str(tmp_path / "both.wav"),
    )
    with wave.open(both, "wb") as recording:
        recording.setparams((1, 2, 16_000, 0, "NONE", ""))
        for text in texts:
            subprocess.run(["flite", "-voice", "rms", "-t", text, "-o", one], check=True)
            with wave.open(one) as speech:
                recording.writeframes(bytes(48_000) + speech.readframes(speech.getnframes()))
    command = ["listen", "--scene", str(project_root / "config" / "demo.yaml"), "--model", model]
    assert main([*command, both]) == 0
    assert [line.lower()[:-1] for line in capsys.readouterr().out.splitlines()] == [text.lower()[:-1] for text in texts]
    assert main([*command, __file__]) == 1
    assert "not a recording" in capsys.readouterr().err
