"""Adapters between the course_agv library and rospy, shared by the nodes."""

import os

PARENT = os.getppid()  # the process that started this one, noted before any slow import
