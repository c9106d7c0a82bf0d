"""Pure pursuit in plain Python: drive along the circular arc that leads to a point a little ahead on the path.

Everything is in the robot's frame: the robot is at (0, 0), x is ahead, and y is to the left.

Try it: agv check examples/plain_pursuit.py
"""

import math

LOOKAHEAD = 0.4  # metres
TURN_FIRST = 0.6  # radians; if the point is further to the side, the robot turns on the spot
SLOWING = 1.0  # seconds; near the goal, the speed is the remaining distance divided by this


def lookahead_point(path):
    """Return the first point (x, y) of the path that is at least LOOKAHEAD from the robot, or else the last point."""
    for x, y in path:
        if math.hypot(x, y) >= LOOKAHEAD:
            return x, y
    return path[-1]


def pursue(point, speed, top_turn_rate):
    """Return (speed, turn rate) for the arc from the robot to the point (x, y).

    The arc's curvature is k = 2 y / (x² + y²), and the turn rate is speed · k.
    If the point's direction atan2(y, x) is more than TURN_FIRST to either side, turn towards it with a speed of 0.
    """
    x, y = point
    bearing = math.atan2(y, x)
    if abs(bearing) > TURN_FIRST:
        return 0.0, math.copysign(top_turn_rate / 2, bearing)
    curvature = 2 * y / (x * x + y * y + 1e-9)
    return speed, speed * curvature


class PlainPursuit:
    def __init__(self, settings):
        self.robot = settings.robot

    def command(self, situation, rng):
        """Return (speed, turn rate)."""
        speed = min(0.6 * self.robot.max_speed, situation.remaining / SLOWING)
        return pursue(lookahead_point(situation.path), speed, self.robot.max_turn_rate)
