"""Two camera hosts and a tracker host, each in a network namespace that leads nowhere else."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

ADDRESSES = {"tracker": "10.77.0.1", "left": "10.77.0.2", "right": "10.77.0.3"}
SPOTS = {"left": -3.0, "right": 3.0}
HOSTS = [sys.executable, str(Path(__file__).with_name("hosts.py"))]
SCENE = "workspace: {polygon: [[-5, -2], [5, -2], [5, 2], [-5, 2]]}\nclasses: {mug: {}}"


def namespace(host):
    return f"gm_fov_tracker_{os.getpid()}_{host}"


def ip(host, command):
    subprocess.run(["ip", "-n", namespace(host), *command.split()], check=True)


def on(host, *command):
    peers = ";".join(address for other, address in ADDRESSES.items() if other != host)
    return ["ip", "netns", "exec", namespace(host), "env", f"ROS_STATIC_PEERS={peers}", *map(str, command)]


@pytest.fixture
def network():
    """Each camera host has a cable to a switch in the tracker host, where the port bears its name."""
    if not shutil.which("ip") or os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("needs the ip command of iproute2, and ROS_STATIC_PEERS")
    with ExitStack() as stack:
        for host in ADDRESSES:
            made = subprocess.run(["ip", "netns", "add", namespace(host)], capture_output=True, text=True)
            if made.returncode:
                pytest.skip(f"needs the right to make network namespaces: {made.stderr.strip()}")
            stack.callback(subprocess.run, ["ip", "netns", "delete", namespace(host)])
        ip("tracker", "link add eth0 type bridge")
        for host in SPOTS:
            ip("tracker", f"link add name {host} type veth peer name eth0 netns {namespace(host)}")
            ip("tracker", f"link set dev {host} master eth0 up")
        for host, address in ADDRESSES.items():
            ip(host, f"address add {address}/24 dev eth0")
            ip(host, "link set eth0 up")
            ip(host, "link set lo up")
        yield


def test_a_silent_camera_is_not_taken_for_one_that_sees_nothing(network, ros, tmp_path):
    (tmp_path / "scene.yaml").write_text(SCENE)
    tracker = ros.run(on("tracker", ros.executable("tracker"), "--ros-args", "-p", f"scene:={tmp_path}/scene.yaml"))
    watch = ros.run(on("tracker", *HOSTS, "watch"))
    for host, x in SPOTS.items():
        (tmp_path / host).touch()
        ros.run(on(host, *HOSTS, "camera", host, x, tmp_path / host))

    def latest(key, default):
        lines = (json.loads(line) for line in reversed(watch.output.split("\n")[:-1]) if line.startswith("{"))
        return next((line[key] for line in lines if key in line), default)

    def mug(host):
        """The id of the mug that is firmly believed to be before that camera."""
        near = (each for each in latest("mugs", []) if abs(each["x"] - SPOTS[host]) < 0.2)
        return next((each["id"] for each in near if each["existence"] > 0.95), None)

    def status(host):
        return latest(f"tracker: sensor '{host}'", "")

    ros.wait_for(lambda: mug("left") and mug("right"), "both mugs")
    ids = mug("left"), mug("right")

    ip("tracker", "link set dev left down")
    cut = latest("time", 0)
    ros.wait_for(lambda: "silent" in status("left") and latest("time", 0) > cut + 14, "the silence to be noticed")
    assert (mug("left"), mug("right")) == ids

    # The old scans that DDS now delivers must neither pass for a looping bag nor disturb the belief.
    ip("tracker", "link set dev left up")
    ros.wait_for(lambda: status("left") == "heard", "the camera to rejoin")
    rejoined = latest("time", 0)
    ros.wait_for(lambda: latest("time", 0) > rejoined + 3, "the tracker to go on")
    assert (mug("left"), mug("right")) == ids

    # A camera that does see nothing removes the mug in less time than the link was down.
    (tmp_path / "left").unlink()
    taken = latest("time", 0)
    ros.wait_for(lambda: not mug("left"), "the mug to be missed")
    assert latest("time", 0) - taken < rejoined - cut
    assert mug("right") == ids[1]
    assert "jumped" not in tracker.output
