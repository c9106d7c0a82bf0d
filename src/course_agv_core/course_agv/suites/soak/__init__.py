"""The soak suite: each seed draws a robot, its faults, a place and a task."""
