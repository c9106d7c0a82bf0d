"""The dynamic window approach in plain Python, to copy and change.

Try it: agv check examples/plain_dwa.py:PlainDwa
"""

import math

import numpy as np

WINDOW = 0.3  # seconds; the velocities that the robot can reach in this time are tried
STEP, STEPS = 0.2, 6  # seconds in a step of a rollout, and steps
AHEAD = 7  # points of the path, to the one that the robot makes for
MARGIN, ROOMY = 0.03, 0.3  # metres from an obstacle: the least, and that which costs nothing
GOAL, HEADING, CLEARANCE = 1.0, 0.15, 0.3  # the weights of the costs


def dynamic_window(present, accel, lowest, highest, count):
    return np.linspace(*np.clip((present - accel * WINDOW, present + accel * WINDOW), lowest, highest), count).tolist()


def roll_out(v, w):
    """The poses (x, y, yaw) along the arc of this velocity, from the robot's own at (0, 0, 0)."""
    x, y, yaw, poses = 0.0, 0.0, 0.0, []
    for _ in range(STEPS):
        middle = yaw + w * STEP / 2
        x, y, yaw = x + v * STEP * math.cos(middle), y + v * STEP * math.sin(middle), yaw + w * STEP
        poses.append((x, y, yaw))
    return poses


def clearance(poses, obstacles, robot):
    """The least distance from the robot's rectangle, at any of the poses, to any of the points (M, 2)."""
    x, y, yaw = np.array(poses).T[:, :, None]
    dx, dy = obstacles[:, 0] - x, obstacles[:, 1] - y
    ahead = abs(np.cos(yaw) * dx + np.sin(yaw) * dy - robot.body_offset) - robot.length / 2
    aside = abs(np.cos(yaw) * dy - np.sin(yaw) * dx) - robot.width / 2
    return np.hypot(ahead.clip(0), aside.clip(0)).min(initial=ROOMY)


class PlainDwa:
    def __init__(self, settings):
        self.robot = settings.robot

    def command(self, situation, rng):
        """Return (speed, turn rate). The situation is in the robot's frame: x ahead, y to the left."""
        robot, (v, w) = self.robot, situation.velocity
        target = situation.path[min(AHEAD, len(situation.path) - 1)]
        near = situation.obstacles[np.hypot(*situation.obstacles.T) < math.hypot(*target) + robot.length + ROOMY]
        speeds = dynamic_window(v, robot.max_accel, 0, min(robot.max_speed, math.hypot(*target) / (STEP * STEPS)), 5)
        turn_rates = dynamic_window(w, robot.max_turn_accel, -robot.max_turn_rate, robot.max_turn_rate, 15)
        least, v, w = min((self.cost(v, w, target, near), v, w) for v in speeds for w in turn_rates)
        return (v, w) if least < math.inf else (0.0, 0.0)

    def cost(self, v, w, target, obstacles):
        """Each term is a critic. Add your own here."""
        poses = roll_out(v, w)
        gap, (x, y, _) = clearance(poses, obstacles, self.robot), poses[-1]
        if gap < MARGIN:
            return math.inf
        turned_away = abs(math.remainder(math.atan2(target[1], target[0]) - poses[STEPS // 2 - 1][2], math.tau))
        return GOAL * math.dist((x, y), target) + HEADING * turned_away + CLEARANCE * v * (1 - gap / ROOMY)
