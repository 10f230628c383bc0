"""What colours and pictures cost for 640 x 480 images at 15 Hz. The peer only unpacks each image from JPEG."""

import argparse
import io
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib import cbook
from PIL import Image
from rendered_room import FRUSTUM, looking

from gm_fov_tracker.files import LogWriter
from gm_fov_tracker.runtime import CameraFeed, Screen, Sighting
from gm_fov_tracker.tracking import ObjectClass, Scene

RATE = 15  # Hz.
SCENE = Scene(classes={name: ObjectClass() for name in ("cup", "bottle", "chair", "book", "tv")})


def messages(random):
    """A photograph with a sensor's noise, raw and compressed."""
    with cbook.get_sample_data("grace_hopper.jpg") as file:
        pixels = np.asarray(Image.open(file).resize((640, 480)))
    pixels = np.clip(pixels + random.normal(0, 3, pixels.shape), 0, 255).astype(np.uint8)
    Image.fromarray(pixels).save(packed := io.BytesIO(), "JPEG", quality=95)
    raw = SimpleNamespace(encoding="rgb8", width=640, height=480, step=0, data=pixels.tobytes())
    return {"raw": raw, "JPEG": SimpleNamespace(format="jpeg", data=packed.getvalue())}


def run(sightings, image, frames):
    """The seconds of CPU and the bytes of log for each frame."""
    feed, pose = CameraFeed(SCENE, "camera", Screen(SCENE)), looking((0, 0, 1), (2, 0, 1))
    feed.calibrate(FRUSTUM.calibration)
    start = time.process_time()
    scans = [feed.box_scan(frame / RATE, sightings, pose, None, image) for frame in range(frames)]
    seconds = time.process_time() - start
    with tempfile.TemporaryDirectory() as folder, LogWriter(path := Path(folder, "log.jsonl")) as log:
        for scan in scans:
            log.write(scan)
        return np.array([seconds, path.stat().st_size]) / frames


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=150)
    frames, random = parser.parse_args().frames, np.random.default_rng(0)
    images, start = messages(random), time.process_time()
    for _ in range(frames):
        Image.open(io.BytesIO(images["JPEG"].data)).load()
    peer = (time.process_time() - start) / frames
    print("| Image | Boxes | ms a frame | Share of a core | Over the peer | Log, kB/s |\n|---|---|---|---|---|---|")
    for kind, image in images.items():
        for count in (3, 10, 30):
            boxes = np.hstack([random.uniform(100, 380, (count, 2)), random.uniform(20, 200, (count, 2))])
            labels = random.choice(list(SCENE.classes), count).tolist()
            sightings = [Sighting([(label, 0.8)], "", tuple(box)) for label, box in zip(labels, boxes.tolist())]
            cost, size = run(sightings, image, frames) - run(sightings, None, frames)
            figures = f"{1e3 * cost:.1f} | {cost * RATE:.1%} | {cost / peer:.1f} | {size * RATE / 1e3:.0f}"
            print(f"| {kind} | {count} | {figures} |")


if __name__ == "__main__":
    main()
