"""The dynamic window approach (DWA) in plain Python, to copy and change.

In each cycle, it simulates many velocities for a short time, gives each result a cost, and takes the best one.
Everything is in the robot's frame: the robot is at (0, 0), x is ahead, and y is to the left.

Try it: agv check examples/plain_dwa.py:PlainDwa
"""

import math

import numpy as np

WINDOW = 0.3  # seconds; the velocities that the robot can reach in this time are tried
STEP, STEPS = 0.2, 6  # seconds in a step of a rollout, and steps
AHEAD = 7  # points of the path, to the one that the robot steers towards
MARGIN, ROOMY = 0.03, 0.3  # metres from an obstacle: the least, and that which costs nothing
GOAL, HEADING, CLEARANCE = 1.0, 0.15, 0.3  # the weights of the costs


def dynamic_window(present, accel, lowest, highest, count):
    """Return `count` evenly spaced values within present ± accel · WINDOW, and within lowest and highest."""
    return np.linspace(*np.clip((present - accel * WINDOW, present + accel * WINDOW), lowest, highest), count).tolist()


def roll_out(v, w):
    """Return the poses (x, y, yaw) after each of STEPS steps of STEP seconds at this velocity, from (0, 0, 0)."""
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
        self.rollouts, self.rollout_costs = [], []  # the live view and the report draw these attributes

    def command(self, situation, rng):
        """Return (speed, turn rate)."""
        robot, (v, w) = self.robot, situation.velocity
        target = situation.path[min(AHEAD, len(situation.path) - 1)]
        near = situation.obstacles[np.hypot(*situation.obstacles.T) < math.hypot(*target) + robot.length + ROOMY]
        speeds = dynamic_window(v, robot.max_accel, 0, min(robot.max_speed, math.hypot(*target) / (STEP * STEPS)), 5)
        turn_rates = dynamic_window(w, robot.max_turn_accel, -robot.max_turn_rate, robot.max_turn_rate, 15)
        velocities = [(v, w) for v in speeds for w in turn_rates]
        self.rollouts = [roll_out(v, w) for v, w in velocities]
        self.rollout_costs = [self.cost(v, poses, target, near) for (v, _), poses in zip(velocities, self.rollouts)]
        least, best = min(zip(self.rollout_costs, velocities))
        return best if least < math.inf else (0.0, 0.0)

    def cost(self, v, poses, target, obstacles):
        """Return inf if the gap, by `clearance`, is below MARGIN. Otherwise add three terms, the critics:

        GOAL · the distance from the last pose to the target
        HEADING · the angle between the yaw of the middle pose and the direction of the target
        CLEARANCE · v · (1 - gap / ROOMY)
        """
        gap, (x, y, _) = clearance(poses, obstacles, self.robot), poses[-1]
        if gap < MARGIN:
            return math.inf
        turned_away = abs(math.remainder(math.atan2(target[1], target[0]) - poses[STEPS // 2 - 1][2], math.tau))
        return GOAL * math.dist((x, y), target) + HEADING * turned_away + CLEARANCE * v * (1 - gap / ROOMY)
