"""Draws desk.png: `python docs/images/desk.py desk.log.jsonl.gz desk.json`, from the files of the desk benchmark.

The tracker is told nothing but the classes that the log names. The desk's outline is added for the reader.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from gm_fov_tracker.files import BagOptions, guess_scene, read_log
from gm_fov_tracker.plots import Moment, picture_of, save_picture
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Place, Tracker

EXTENT = np.array([[-3.4, -2.4], [2.0, 2.9]])
TITLE = "A hand-held camera has circled a desk: what YOLO's boxes add up to"
CREDIT = "Recording: TUM RGB-D fr3/long_office_household (Sturm et al., IROS 2012). Boxes: yanmin-wu/EAO-SLAM."


def main(log, outline):
    scene = guess_scene(log, BagOptions())
    tracker, scans = Tracker(scene), list(read_log(log, scene))
    for scan in scans:
        tracker.update(scan)
    desk = Place(region=Polygon(json.loads(Path(outline).read_text())["polygon"]))
    path = np.array([scan.pose.translation[:2] for scan in scans[::5]])
    moment = Moment(scene=replace(scene, places={"desk": desk}), belief=tracker.belief(), paths=[path], title=TITLE)
    figure = picture_of(moment, extent=EXTENT)
    figure.text(0.5, 0.02, CREDIT, ha="center", va="bottom", fontsize=7, color="grey")
    save_picture(figure, Path(__file__).with_suffix(".png"), dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
