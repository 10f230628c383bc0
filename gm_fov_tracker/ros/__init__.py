"""The ROS 2 nodes: conversion and wiring only. Of this package only `convert` is public."""
