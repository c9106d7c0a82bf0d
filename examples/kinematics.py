"""The kinematics of a differential drive: between the robot's velocity and the speeds of its two wheels.

The robot has a speed v in m/s, and a turn rate w in rad/s, which is positive to the left. A wheel's speed is in rad/s.
The wheels have the radius r, and the distance between them is b, the track.

Try it: agv check examples/kinematics.py
"""


class Kinematics:
    def __init__(self, settings):
        self.r = settings.robot.wheel_radius
        self.b = settings.robot.track

    def to_wheels(self, v, w):
        """Return (left, right).

        left = (v - w b / 2) / r        right = (v + w b / 2) / r
        """
        return (v - w * self.b / 2) / self.r, (v + w * self.b / 2) / self.r

    def from_wheels(self, left, right):
        """Return (v, w). Add the two equations of to_wheels to find v, and subtract them to find w."""
        return self.r * (left + right) / 2, self.r * (right - left) / self.b
