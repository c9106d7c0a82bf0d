#!/usr/bin/env python
"""Prints the robot's URDF. Debian has no xacro package for a launch file to call."""

from course_agv.settings import Settings
from course_agv.simulation.urdf import robot_urdf

if __name__ == "__main__":
    print(robot_urdf(Settings()))
