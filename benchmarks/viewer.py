"""What the viewer costs: `python benchmarks/viewer.py [INPUT]`. It needs the extras `viewer` and `test`, and Chromium.

With INPUT, it times `gm-fov-tracker view INPUT` to the first label in the browser. Without, it shows a memory of many
objects that all change every second, as on a robot, and takes the viewer's share of a core with and without a browser.
The peer is `plot`, drawing the same belief once.
"""

import io
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from playwright.sync_api import sync_playwright

from gm_fov_tracker.language import LocalMemory, Reading
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.models import COCO
from gm_fov_tracker.plots import Moment, picture_of, save_picture
from gm_fov_tracker.regions import Polygon
from gm_fov_tracker.tracking import Belief, ObjectBelief, ObjectClass, Scene, Tracker
from gm_fov_tracker.viewer import Source, listening, serving

SECONDS = 12
# Without a graphics card, the browser would take all the cores that are being measured.
FEW_FRAMES = """
requestAnimationFrame = draw => setTimeout(() => draw(performance.now()), 500);
cancelAnimationFrame = clearTimeout;
"""


@contextmanager
def browser():
    with sync_playwright() as driver:
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        page.set_default_timeout(300_000)
        page.add_init_script(FEW_FRAMES)
        yield page


class Restless(LocalMemory):
    """Gives a new belief every second."""

    def __init__(self, count):
        side, random = 2 * np.sqrt(count), np.random.default_rng(0)
        floor = Polygon([[0, 0], [side, 0], [side, side], [0, side]])
        self.scene = Scene(classes=dict.fromkeys(COCO, ObjectClass()), workspace=floor)
        super().__init__(Tracker(self.scene))
        objects = []
        for number, point in enumerate(random.uniform(0, side, (count, 2)), 1):
            mixture = GaussianMixture([1.0], [point], [0.01 * np.eye(2)])
            where = {"position": point, "covariance": mixture.covariance, "mixture": mixture}
            kind = list(COCO)[39 + number % 12]
            objects.append(ObjectBelief(id=number, class_name=kind, existence=0.9, last_seen=0.0, **where))
        self.belief, self.start = Belief(time=0.0, objects=objects), time.monotonic()

    def read(self):
        if (now := float(int(time.monotonic() - self.start))) != self.belief.time:
            self.belief = replace(self.belief, time=now)
        return Reading(scene=self.scene, belief=self.belief, now=now)


def share_of_a_core():
    start = time.process_time()
    time.sleep(SECONDS)
    return (time.process_time() - start) / SECONDS


def live(count):
    memory = Restless(count)
    start = time.process_time()
    save_picture(picture_of(Moment(scene=memory.scene, belief=memory.belief)), io.BytesIO(), kind="png")
    plot = time.process_time() - start
    with listening(port=0) as listener, serving(listener, Source(memory, "many")):
        with browser() as page:
            page.goto(listener.url)
            page.locator(".gm-pin").first.wait_for()
            watched, row = share_of_a_core(), page.locator(".gm-row").first
            start, begun = time.process_time(), time.monotonic()
            row.dispatch_event("click")
            page.locator(".gm-card").wait_for()
            click, waited = time.process_time() - start, time.monotonic() - begun
        alone = share_of_a_core()
    print(f"{count} objects: {watched:.1%} of a core with a browser, and {alone:.1%} without.", end=" ")
    print(f"A click takes {click:.2f} s of CPU, {click / plot:.2f} of a plot, and shows after {waited:.1f} s.")


def first_picture(path):
    with browser() as page:
        start, command = time.monotonic(), [sys.executable, "-m", "gm_fov_tracker", "view", path, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                page.goto(next(word for word in process.stdout.readline().split() if word.startswith("http")))
                page.locator(".gm-pin").first.wait_for()
                print(f"The first object shows after {time.monotonic() - start:.1f} s.")
            finally:
                process.terminate()


if __name__ == "__main__":
    if sys.argv[1:]:
        first_picture(sys.argv[1])
    else:
        live(30)
        live(3000)
