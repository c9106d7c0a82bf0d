"""EKF-SLAM in plain numpy: an extended Kalman filter that estimates the robot's pose and the landmarks together.

The state is (x, y, yaw, x1, y1, x2, y2, ...), with the covariance P. It grows by two entries for each new landmark.
P also holds how the errors depend on each other. So a sighting of one landmark corrects the robot and all the others.

    1. predict    move the robot's part of the state by the odometry
    2. associate  find for each sighting the known landmark that fits it best, or add a new one
    3. correct    as in any Kalman filter

A sighting is the range and the bearing of a post, from the robot. The filter does not use the given map.

Try it: agv check examples/ekf_slam.py
Try it: agv play posts --set localizer.name=examples/ekf_slam.py:EkfSlam
"""

import numpy as np

MOVE_NOISE, TURN_NOISE = 0.08, 0.05  # standard deviations after 1 m or 1 rad of motion: in metres, and in radians
R = np.diag((0.08, 0.02)) ** 2  # the covariance of a sighting: of its range in metres, and its bearing in radians
GATE, NEW = (
    13.8,
    100.0,
)  # squared Mahalanobis distances: a match is below the first, and a new landmark above the second
FARTHEST = 6.0  # metres; from further away, too few beams meet a post


def wrap(angle):
    """The same angle, from -π to π."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def predict(state, P, motion):
    """Return the state and P after the motion (ahead, left, turn). The landmarks stay where they are.

    dx = ahead cos(yaw) - left sin(yaw),  dy = ahead sin(yaw) + left cos(yaw);  add (dx, dy, turn) to the pose
    P' = F P F^T + Q

    F is the identity matrix, but with F[0, 2] = -dy and F[1, 2] = dx.
    Q is zero, but for its corner diag(MOVE_NOISE², MOVE_NOISE², TURN_NOISE²) · (|ahead| + |turn|).
    """
    ahead, left, turn = motion
    cos, sin = np.cos(state[2]), np.sin(state[2])
    dx, dy = ahead * cos - left * sin, ahead * sin + left * cos
    F, Q = np.eye(len(state)), np.zeros_like(P)
    F[:2, 2] = -dy, dx
    Q[:3, :3] = np.diag((MOVE_NOISE, MOVE_NOISE, TURN_NOISE)) ** 2 * (abs(ahead) + abs(turn))
    return np.concatenate((state[:3] + (dx, dy, turn), state[3:])), F @ P @ F.T + Q


def add_landmark(state, P, sighting):
    """Return the state and P with one more landmark, at (x + r cos(a), y + r sin(a)), where a = yaw + bearing.

    The Jacobians of that place are G (2, n) by the state, and J (2, 2) by the sighting:
    G = [[1, 0, -r sin(a), 0, ...], [0, 1, r cos(a), 0, ...]],  J = [[cos(a), -r sin(a)], [sin(a), r cos(a)]]
    P' = [[P, P G^T], [G P, G P G^T + J R J^T]]
    """
    r, a = sighting[0], state[2] + sighting[1]
    J = np.array([[np.cos(a), -r * np.sin(a)], [np.sin(a), r * np.cos(a)]])
    G = np.zeros((2, len(state)))
    G[:, :2], G[:, 2] = np.eye(2), J[:, 1]
    return np.append(state, state[:2] + r * J[:, 0]), np.block([[P, P @ G.T], [G @ P, G @ P @ G.T + J @ R @ J.T]])


def innovation(state, sighting, index):
    """Return the sighting minus the expected one, v (2,), and the Jacobian H (2, n), for the landmark at state[index].

    With (dx, dy) = landmark - (x, y) and q = dx² + dy², the expected sighting is (√q, atan2(dy, dx) - yaw).
    Wrap the difference of the bearings.

    With A = [[dx/√q, dy/√q], [-dy/q, dx/q]], H has -A in the columns of x and y, (0, -1) in the column of yaw, and A
    in the two columns of the landmark. The rest is zero.
    """
    dx, dy = state[index : index + 2] - state[:2]
    q = dx * dx + dy * dy
    A, H = np.array([[dx / np.sqrt(q), dy / np.sqrt(q)], [-dy / q, dx / q]]), np.zeros((2, len(state)))
    H[:, :2], H[1, 2], H[:, index : index + 2] = -A, -1, A
    return np.array((sighting[0] - np.sqrt(q), wrap(sighting[1] - np.arctan2(dy, dx) + state[2]))), H


def correct(state, P, v, H):
    """S = H P H^T + R,  K = P H^T S⁻¹,  state' = state + K v,  P' = P - K S K^T"""
    S = H @ P @ H.T + R
    K = P @ H.T @ np.linalg.inv(S)
    P = P - K @ S @ K.T
    return state + K @ v, (P + P.T) / 2  # rounding errors would make it asymmetric


class EkfSlam:
    def __init__(self, settings, grid, start):
        self.state = np.array(start or (0.0, 0.0, 0.0))
        self.covariance = np.diag((0.01, 0.01, 0.002)) ** 2  # the live view draws this attribute, and `map`
        self.map = np.empty((0, 2))

    def update(self, motion, scan, rng, sightings):
        """Return the robot's pose (x, y, yaw). `sightings` has a row of range and bearing for each post."""
        state, P = predict(self.state, self.covariance, motion)
        for sighting in sightings[sightings[:, 0] < FARTHEST]:
            candidates = [innovation(state, sighting, index) for index in range(3, len(state), 2)]
            distances = [v @ np.linalg.solve(H @ P @ H.T + R, v) for v, H in candidates]
            if min(distances, default=np.inf) > NEW:
                state, P = add_landmark(state, P, sighting)
            elif min(distances) < GATE:
                state, P = correct(state, P, *candidates[np.argmin(distances)])
        self.state, self.covariance, self.map = state, P, state[3:].reshape(-1, 2)
        return state[0], state[1], wrap(state[2])
