"""Monte Carlo localization in plain numpy: a particle filter with the laser's likelihood field.

The belief is a set of particles. Each is a pose (x, y, yaw) that the robot may have. For each scan:

    1. move      each particle by the odometry, plus noise        p(x' | x, u)
    2. weigh     each particle by how well the scan fits the map  p(z | x)
    3. estimate  the pose as the weighted mean
    4. resample  the particles, each with the probability of its weight

Try it: agv check examples/particle_filter.py
Try it: agv play office --set localizer.name=examples/particle_filter.py:ParticleFilter
"""

import numpy as np

PARTICLES, BEAMS = 300, 40
MOVE_NOISE, TURN_NOISE = 0.08, 0.06  # standard deviations after 1 m or 1 rad of motion: in metres, and in radians
HIT_NOISE = 0.15  # metres, the standard deviation of a laser point from its wall
UNMAPPED = 0.1  # the likelihood of a point far from every wall, as on a person
FARTHEST = 0.6  # metres; larger distances from a wall all count as this


def distance_field(grid):
    """For each cell [row, column], the metres to the nearest wall. It looks along the columns, then along the rows."""
    reach = int(FARTHEST / grid.resolution) + 1
    squared = np.where(grid.cells >= 100, 0.0, FARTHEST**2)
    for _ in range(2):
        padded = np.pad(squared, ((reach, reach), (0, 0)), constant_values=FARTHEST**2)
        for shift in range(2 * reach + 1):
            squared = np.minimum(
                squared, padded[shift : shift + len(squared)] + ((shift - reach) * grid.resolution) ** 2
            )
        squared = squared.T
    return np.sqrt(squared)


def first_particles(grid, start, rng):
    """Near the start. If that is unknown, all over the free cells; raise PARTICLES to some thousands for that."""
    if start is not None:
        return rng.normal(start, (0.05, 0.05, 0.03), (PARTICLES, 3))
    cells = rng.choice(np.argwhere(grid.cells == 0), PARTICLES)[:, ::-1]
    return np.column_stack((grid.to_world(cells + 0.5), rng.uniform(-np.pi, np.pi, PARTICLES)))


def move(particles, motion, rng):
    """Return the particles (N, 3) after the motion (ahead, left, turn). Each gets its own noisy copy of the motion.

    The standard deviations are MOVE_NOISE √d for ahead and left, and TURN_NOISE √d for turn, with d = |ahead| + |turn|.
    x' = x + ahead cos(yaw) - left sin(yaw),  y' = y + ahead sin(yaw) + left cos(yaw),  yaw' = yaw + turn
    """
    spread = np.array((MOVE_NOISE, MOVE_NOISE, TURN_NOISE)) * np.sqrt(abs(motion[0]) + abs(motion[2]))
    ahead, left, turn = rng.normal(motion, spread, particles.shape).T
    x, y, yaw = particles.T
    x, y = x + ahead * np.cos(yaw) - left * np.sin(yaw), y + ahead * np.sin(yaw) + left * np.cos(yaw)
    return np.column_stack((x, y, np.arctan2(np.sin(yaw + turn), np.cos(yaw + turn))))


def weigh(particles, points, distances_at):
    """Return weights (N,) that sum to 1. `points` (M, 2) are the laser points, in the robot's frame.

    Put the points on the map as each particle would see them. distances_at(x, y) gives their distances d from a wall.
    weight = the product over the points of (exp(-d² / (2 HIT_NOISE²)) + UNMAPPED)
    """
    x, y, yaw = particles.T[:, :, None]  # each is (N, 1), so the results are (N, M)
    ahead, left = points.T
    d = distances_at(x + ahead * np.cos(yaw) - left * np.sin(yaw), y + ahead * np.sin(yaw) + left * np.cos(yaw))
    weights = np.prod(np.exp(-(d**2) / (2 * HIT_NOISE**2)) + UNMAPPED, axis=1)
    return weights / weights.sum()


def mean_pose(particles, weights):
    """Return the weighted mean (x, y, yaw). The mean of angles is atan2(mean of the sines, mean of the cosines)."""
    x, y, yaw = particles.T
    return weights @ x, weights @ y, np.arctan2(weights @ np.sin(yaw), weights @ np.cos(yaw))


def resample(particles, weights, rng):
    """Return N particles that are drawn from the old ones, each with the probability of its weight."""
    return particles[rng.choice(len(particles), len(particles), p=weights)]


class ParticleFilter:
    def __init__(self, settings, grid, start):
        self.grid, self.start, self.field = grid, start, distance_field(grid)
        self.particles = None  # the live view and the report draw this attribute

    def distances_at(self, x, y):
        columns, rows = np.moveaxis(np.floor(self.grid.to_cells(np.stack((x, y), axis=-1))).astype(int), -1, 0)
        return self.field[rows.clip(0, self.grid.height - 1), columns.clip(0, self.grid.width - 1)]

    def update(self, motion, scan, rng):
        """Return the robot's pose (x, y, yaw) on the map."""
        if self.particles is None:
            self.particles = first_particles(self.grid, self.start, rng)
        self.particles = move(self.particles, motion, rng)
        weights = weigh(self.particles, scan.points[:: len(scan.points) // BEAMS + 1], self.distances_at)
        pose = mean_pose(self.particles, weights)
        if np.abs(motion).max() > 1e-3:  # at rest, resampling would soon leave only copies of one particle
            self.particles = resample(self.particles, weights, rng)
        return pose
