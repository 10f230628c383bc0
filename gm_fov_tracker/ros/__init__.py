"""The ROS 2 nodes: conversion and wiring only. Their topics and parameters are the interface, not this package."""
