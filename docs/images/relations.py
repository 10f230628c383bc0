"""Draw relations.png: the region of each relation, as the interpreter gives it. Run from the project's root."""

import math
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.patches import Rectangle
from shapely.plotting import plot_polygon

from gm_fov_tracker.language import Interpreter
from gm_fov_tracker.regions import Disc, Polygon
from gm_fov_tracker.tracking import ObjectClass, Place, Scene, Tuning

BLUE, GREEN, ORANGE, GREY = "#0072b2", "#009e73", "#e69f00", "#555555"
ROBOT = (4.9, 0.8, math.radians(150))


def box(left, bottom, right, top):
    return Polygon([(left, bottom), (right, bottom), (right, top), (left, top)])


SCENE = Scene(
    classes={"mug": ObjectClass()},
    workspace=box(0, 0, 8, 5),
    places={
        "lounge": Place(region=box(0, 0, 6, 5), kind="room"),
        "hall": Place(region=box(6, 0, 8, 5), kind="room"),
        "sofa": Place(region=box(1.8, 3.0, 3.6, 3.8), height=0.45, facing=270),
        "table": Place(region=Disc((2.0, 1.1), 0.5), height=0.75, clearance=0.7),
        "desk": Place(region=box(5.2, 2.8, 6.0, 4.2), height=0.75, facing=180),
    },
)
PANELS = [
    "in the hall",
    "on the table, or under it",
    "near the desk",
    "between the sofa and the desk",
    "in front of the sofa",
    "behind the sofa",
    "left of the sofa",
    "right of the sofa",
    "behind the table",
    "to your right",
    "opposite the desk",
    "two metres in front of you",
    "north-east of the table",
    "at the north end of the hall",
]


def draw_plan(axes, scene, phrase):
    (report,) = Interpreter(scene).interpret(f"the mug is {phrase}", robot=ROBOT).reports
    for region in (report.region, *report.fringes):
        alpha = 0.25 if report.fringes else 0.55
        plot_polygon(region.footprint, axes, add_points=False, facecolor=BLUE, edgecolor="none", alpha=alpha)
    for name, place in scene.places.items():
        outline, is_room = place.region.footprint, place.kind == "room"
        plot_polygon(outline, axes, add_points=False, facecolor="none", edgecolor=GREY, linewidth=2 if is_room else 1)
        x, y = outline.centroid.coords[0]
        if not is_room:
            axes.text(x, y, name, ha="center", va="center", size=8, rotation=90 * (name == "desk"))
        if place.facing is not None:
            draw_arrow(axes, x, y, math.radians(place.facing), 0.4, GREY)
    axes.plot(*ROBOT[:2], "o", color=ORANGE, markersize=9)
    draw_arrow(axes, *ROBOT, 0.0, ORANGE)
    axes.set(xlim=(-0.1, 8.1), ylim=(-0.1, 5.1), aspect="equal", title=phrase)
    axes.set_axis_off()


def draw_arrow(axes, x, y, yaw, start, colour):
    tail, head = ((x + reach * math.cos(yaw), y + reach * math.sin(yaw)) for reach in (start, 0.75))
    axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0})


def draw_elevation(axes):
    interpreter = Interpreter(replace(SCENE, dimensions=3))
    for relation, colour in (("on", BLUE), ("under", GREEN)):
        region, fringes = interpreter.locate(relation, ["table"])
        for (left, _, low), (right, _, high) in (each.bounds for each in (region, *fringes)):
            axes.add_patch(Rectangle((left, low), right - left, high - low, facecolor=colour, alpha=0.25))
        axes.text(2.0, (low + high) / 2, relation, ha="center", va="center")
    axes.plot([1.55, 1.55, 1.5, 2.5, 2.45, 2.45], [0, 0.73, 0.73, 0.73, 0.73, 0], color=GREY, linewidth=2)
    axes.axhline(0, color=GREY, linewidth=2)
    axes.set(xlim=(0.8, 3.2), ylim=(-0.03, 1.5), aspect="equal", title="the table in 3-D, from the side")
    axes.set_axis_off()


def main():
    plt.rcParams["axes.titlesize"] = 11
    figure, grid = plt.subplots(4, 4, figsize=(12, 9), layout="constrained")
    *plans, anchored, elevation = grid.flat
    for axes, phrase in zip(plans, PANELS, strict=True):
        draw_plan(axes, SCENE, phrase)
    draw_plan(anchored, replace(SCENE, tuning=Tuning(anchor_rule=True)), "near the table")
    anchored.set_title("near the table, by the anchor rule")
    draw_elevation(elevation)
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)


if __name__ == "__main__":
    main()
