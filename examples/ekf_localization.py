"""Localization by an extended Kalman filter (EKF) in plain numpy. The landmarks are the posts on the map.

The belief is a normal distribution, with the mean (x, y, yaw) and the covariance P (3, 3). For each scan:

    1. predict    move the mean by the odometry, and enlarge P
    2. associate  find for each sighting the landmark that fits it best
    3. correct    move the mean towards what the sighting says, and reduce P

A sighting is the range and the bearing of a post, from the robot. Only posts count, so use the scenario `posts`.

Try it: agv check examples/ekf_localization.py
Try it: agv play posts --set localizer.name=examples/ekf_localization.py:EkfLocalization
"""

import numpy as np

MOVE_NOISE, TURN_NOISE = 0.08, 0.05  # standard deviations after 1 m or 1 rad of motion: in metres, and in radians
R = np.diag((0.08, 0.02)) ** 2  # the covariance of a sighting: of its range in metres, and its bearing in radians
GATE = 13.8  # a squared Mahalanobis distance; 99.9% of the right matches are below it


def wrap(angle):
    """The same angle, from -π to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def predict(mean, P, motion):
    """Return the mean and P after the motion (ahead, left, turn).

    dx = ahead cos(yaw) - left sin(yaw),  dy = ahead sin(yaw) + left cos(yaw),  mean' = mean + (dx, dy, turn)
    P' = F P F^T + Q

    F = [[1, 0, -dy], [0, 1, dx], [0, 0, 1]] is the Jacobian of the new mean by the old one.
    Q = diag(MOVE_NOISE², MOVE_NOISE², TURN_NOISE²) · (|ahead| + |turn|) is the motion's noise.
    """
    ahead, left, turn = motion
    cos, sin = np.cos(mean[2]), np.sin(mean[2])
    dx, dy = ahead * cos - left * sin, ahead * sin + left * cos
    F = np.array([[1, 0, -dy], [0, 1, dx], [0, 0, 1]])
    Q = np.diag((MOVE_NOISE, MOVE_NOISE, TURN_NOISE)) ** 2 * (abs(ahead) + abs(turn))
    return mean + (dx, dy, turn), F @ P @ F.T + Q


def innovation(mean, sighting, landmark):
    """Return the innovation v (2,), which is the sighting minus the expected one, and the Jacobian H (2, 3).

    With (dx, dy) = landmark - (x, y) and q = dx² + dy², the expected sighting is (√q, atan2(dy, dx) - yaw).
    Wrap the difference of the bearings.

    H = [[-dx/√q, -dy/√q, 0], [dy/q, -dx/q, -1]]
    """
    dx, dy = landmark - mean[:2]
    q = dx * dx + dy * dy
    v = np.array((sighting[0] - np.sqrt(q), wrap(sighting[1] - np.arctan2(dy, dx) + mean[2])))
    return v, np.array([[-dx / np.sqrt(q), -dy / np.sqrt(q), 0], [dy / q, -dx / q, -1]])


def mahalanobis(P, v, H):
    """The innovation's squared length, in units of its own standard deviation: v^T S⁻¹ v, with S = H P H^T + R."""
    return v @ np.linalg.solve(H @ P @ H.T + R, v)


def correct(mean, P, v, H):
    """Return the mean and P after one sighting. K is the Kalman gain.

    S = H P H^T + R,  K = P H^T S⁻¹,  mean' = mean + K v,  P' = (I - K H) P
    """
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + R)
    return mean + K @ v, (np.eye(3) - K @ H) @ P


class EkfLocalization:
    def __init__(self, settings, grid, start, landmarks):
        """A parameter with the name `landmarks` gets the centres (N, 2) of the posts on the map."""
        self.landmarks = landmarks
        self.mean = np.array(start or (0.0, 0.0, 0.0))
        self.covariance = np.diag((0.1, 0.1, 0.05)) ** 2  # the live view draws this attribute

    def update(self, motion, scan, rng, sightings):
        """Return the robot's pose (x, y, yaw) on the map. `sightings` has a row of range and bearing for each post."""
        mean, P = predict(self.mean, self.covariance, motion)
        for sighting in sightings if len(self.landmarks) else []:
            candidates = [innovation(mean, sighting, landmark) for landmark in self.landmarks]
            distances = [mahalanobis(P, v, H) for v, H in candidates]
            if min(distances) < GATE:  # otherwise it is not on the map; it may be a person's leg
                mean, P = correct(mean, P, *candidates[np.argmin(distances)])
        self.mean, self.covariance = mean, P
        return mean[0], mean[1], wrap(mean[2])
