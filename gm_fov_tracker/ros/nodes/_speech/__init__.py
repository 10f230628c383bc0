"""The `speech` node: turns a recogniser's text into reports, answers and searches, and clicks in RViz into reports."""

from gm_fov_tracker.ros._run import run
from gm_fov_tracker.ros.nodes._speech._node import SpeechNode as SpeechNode


def main() -> int:
    return run(SpeechNode)
