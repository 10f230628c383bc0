"""Serves `pip install`, from setup.cfg. colcon builds with CMakeLists.txt."""

from setuptools import setup

setup()
