"""A controller in plain Python: turn towards a point a short distance along the path, and drive when it is ahead.

Try it: agv check examples/my_controller.py:MyController
"""

import math


class MyController:
    def __init__(self, settings):
        self.top_speed = settings.robot.max_speed

    def command(self, situation, rng):
        """Return (speed, turn rate). The situation is in the robot's frame: x ahead, y to the left."""
        x, y = situation.path[min(4, len(situation.path) - 1)]
        bearing = math.atan2(y, x)
        speed = min(self.top_speed, situation.remaining) * max(1 - 2 * abs(bearing), 0)
        return speed, 2.5 * bearing
