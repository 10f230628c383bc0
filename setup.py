"""Serves `pip install`, with setup.cfg. colcon builds with CMakeLists.txt."""

from setuptools import find_packages, setup

setup(
    # ROS installs config/ under share/. Without ROS, the demo finds its flat inside the package.
    packages=[*find_packages(include=["gm_fov_tracker*"]), "gm_fov_tracker.config"],
    package_dir={"gm_fov_tracker.config": "config"},
)
