"""Show how sentences are understood, and what the robot would answer.

Without TEXT, each line of standard input is one utterance, which stands alone unless --dialogue is given.
A sentence that gives no report is no error.
"""

import argparse
import io
import json
import sys
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, BinaryIO, cast

from gm_fov_tracker._limits import MAX_SENTENCE
from gm_fov_tracker._names import printable
from gm_fov_tracker.cli._common import saved_belief
from gm_fov_tracker.files import UNDECODED, decoded_text, edit_text, read_scene
from gm_fov_tracker.language import Dialogue, Interpreter, Understanding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="*", metavar="TEXT", help="what is said")
    parser.add_argument("--scene", required=True, metavar="FILE", help="scene file (YAML)")
    parser.add_argument(
        "--robot", nargs=3, type=float, metavar=("X", "Y", "YAW"), help='where "you" is, in metres and radians'
    )
    parser.add_argument(
        "--snapshot", metavar="FILE", help="a saved belief, to answer from and to locate tracked landmarks"
    )
    parser.add_argument("--dialogue", action="store_true", help='let a line lean on those before: "it is in the sink"')
    parser.add_argument(
        "--north",
        type=float,
        default=90.0,
        metavar="DEGREES",
        help="direction of north from +x (default: 90, which is +y)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object for each utterance")


def run(arguments: argparse.Namespace) -> None:
    scene = read_scene(arguments.scene)
    belief = saved_belief(arguments.snapshot, scene) if arguments.snapshot else None
    interpreter = Interpreter(scene, north=arguments.north)
    listener = Dialogue(interpreter) if arguments.dialogue else interpreter
    for text in [" ".join(arguments.text)] if arguments.text else _lines(sys.stdin.buffer):
        if not (text.strip() or arguments.json):
            continue
        understanding = listener.interpret(text, robot=arguments.robot, belief=belief)
        rows = list(_rows(understanding))
        if arguments.json:
            answer: dict[str, Any] = {"text": text, "reports": rows, "problem": understanding.problem}
            request = understanding.request and asdict(understanding.request)
            answer |= {"request": request, "feedback": understanding.feedback}
            edits = [json.loads(edit_text(edit)) for edit in understanding.edits]
            print(json.dumps(answer | {"edits": edits} if edits else answer), flush=True)
        else:
            print(understanding.feedback, *(_in_brief(row, scene.dimensions) for row in rows), sep="\n", flush=True)


def _lines(data: BinaryIO) -> Iterator[str]:
    """Each line without its ending. Of one that is too long, only enough is kept to have it refused."""
    stream = decoded_text(cast(io.BufferedReader, data))
    while line := stream.readline(MAX_SENTENCE + 1):
        rest = line
        while rest and not rest.endswith("\n"):
            rest = stream.readline(io.DEFAULT_BUFFER_SIZE)
        if UNDECODED.search(line):
            line = line.encode(errors="surrogateescape").decode("cp1252", errors="replace")
        yield line.removesuffix("\n").removeprefix("\ufeff")


def _rows(understanding: Understanding) -> Iterator[dict[str, Any]]:
    """One row for each relation. Rows with the same `report` number narrow one region together."""
    for number, (claim, report) in enumerate(understanding._claims):
        if len(claim.options) > 1:
            groups = [[chain[0] for chain in claim.options]]
        elif claim.negated:
            # "Not in the kitchen by the fridge" does not deny the kitchen, so only its narrowest part is named.
            groups = [[min(claim.options[0], key=lambda location: location.is_room)]]
        else:
            groups = [[location] for location in claim.options[0]]
        for locations in groups:
            yield {
                "subject": claim.subject.name,
                "relation": " or ".join(dict.fromkeys(location.relation for location in locations)),
                "places": list(dict.fromkeys(entity.name for location in locations for entity in location.entities)),
                "negated": claim.negated,
                "hedged": claim.hedged,
                "count": claim.count,
                "concealed": claim.concealed,
                "report": number,
                "reliability": round(report.reliability, 6) if report else None,
                "measure": round(report.region.measure, 6) if report else None,
                "bounds": report.region.bounds.round(3).tolist() if report else None,
            }


def _in_brief(row: dict[str, Any], dimensions: int) -> str:
    subject = f"{row['count']} x {row['subject']}" if row["count"] > 1 else row["subject"]
    words = f"  {subject}: {'not ' * row['negated']}{row['relation']} {', '.join(row['places'])}"
    if row["measure"] is None:
        return printable(f"{words} (a tracker locates this landmark: try --snapshot)")
    return printable(f"{words} (reliability {row['reliability']:.2g}, {row['measure']:.2f} m^{dimensions})")
