"""What reading a log of boxes costs, and reading the same frames from a bag, beside decoding the file alone."""

import argparse
import gzip
import json
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

from bag_writer import camera_messages, types, write_bag
from rosbags.rosbag2 import Reader

from gm_fov_tracker.files import BagOptions, BagReader, guess_scene, read_log


def drain(items):
    return sum(1 for _ in items)


def parsed(path):
    with gzip.open(path) as lines:
        yield from map(json.loads, lines)


def deserialised(path):
    with Reader(path) as reader:
        for connection, _, data in reader.messages():
            yield types().read(connection.msgtype, data)


def compare(name, frames, ours, bare):
    def cost(job):
        start = time.process_time()
        drain(job())
        return 1e6 * (time.process_time() - start) / frames

    first, second = map(min, zip(*((cost(ours), cost(bare)) for _ in range(3))))
    print(f"{name}: {first:.0f} us a frame, {first / second:.1f} times decoding alone ({second:.0f} us)")


def peak(records):
    tracemalloc.start()
    drain(records)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="a gzipped log of boxes")
    log = parser.parse_args().log
    scene = guess_scene(log, BagOptions())
    scans = [replace(scan, time=scan.time + 1) for scan in read_log(log, scene)]
    print(f"{len(scans)} frames, {sum(len(scan.detections) for scan in scans)} boxes")
    compare("log", len(scans), lambda: read_log(log, scene), lambda: parsed(log))
    with tempfile.TemporaryDirectory() as folder:
        for storage in ("mcap", "sqlite"):
            bag = write_bag(Path(folder, storage), camera_messages(scans), storage)
            compare(storage, len(scans), lambda bag=bag: BagReader(bag, scene), lambda bag=bag: deserialised(bag))
        third = write_bag(Path(folder, "third"), camera_messages(scans[: len(scans) // 3]))
        small, large = (peak(BagReader(bag, scene)) for bag in (third, Path(folder, "mcap")))
        print(f"memory allocated at the peak: {small:.1f} MiB for a third of the MCAP bag, {large:.1f} MiB for all")


if __name__ == "__main__":
    main()
