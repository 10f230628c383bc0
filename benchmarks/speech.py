"""Score the interpreter on the labelled sentences in test/language/sentences, and time it."""

import argparse
import re
import time
from pathlib import Path

import numpy as np

from gm_fov_tracker.cli._say import _rows
from gm_fov_tracker.files import read_scene
from gm_fov_tracker.language import RELATIONS, Interpreter

ROOT = Path(__file__).resolve().parents[1]
ROBOT = (8.0, 4.0, 0.0)


def timed(interpreter, text, milliseconds):
    start = time.process_time()
    understanding = interpreter.interpret(text, robot=ROBOT)
    milliseconds.append(1e3 * (time.process_time() - start))
    return understanding


def score(path, milliseconds):
    lines = path.read_text(encoding="utf-8").splitlines()
    scene = next((line.split()[-1] for line in lines if line.startswith("# scene:")), "flat.yaml")
    interpreter = Interpreter(read_scene(path.parent / scene))
    cases = [re.split(r"=>|;(?!.*=>)", line.removeprefix("~")) for line in lines if not line.startswith("#")]
    right = wrong = 0
    for text, *labels in cases:
        rows = _rows(timed(interpreter, text, milliseconds))
        found = {f"{r['subject']} {'not ' * r['negated']}{r['relation']} {', '.join(r['places'])}" for r in rows}
        expected = {label.strip() for label in labels} - {""}
        right += found == expected
        wrong += bool(found - expected)
    print(f"{path.stem:12} {len(cases):4} sentences, {right:4} right, {wrong} with a wrong report")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="labelled sentences (default: the project's own)")
    without_map, with_map = [], []
    for path in parser.parse_args().files or sorted((ROOT / "test/language/sentences").glob("*.txt")):
        score(path, without_map)
    scene = read_scene(ROOT / "config/demo.yaml")
    interpreter = Interpreter(scene)
    for name, place in scene.places.items():
        for relation in RELATIONS if place.kind != "room" else ():
            timed(interpreter, f"the mug is {relation} the {name}{' and you' * (relation == 'between')}", with_map)
    for label, milliseconds in (("those sentences", without_map), ("each relation in the demo's map", with_map)):
        median, slow = np.percentile(milliseconds, [50, 99])
        print(f"CPU time for {label}: median {median:.1f} ms, 99th percentile {slow:.1f} ms")


if __name__ == "__main__":
    main()
