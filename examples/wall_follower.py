"""Follow the wall on the right by laser alone, with a proportional controller. Run it as a script."""

import numpy as np

import course_agv

DISTANCE, SPEED = 0.6, 0.4  # metres from the wall, and m/s

walls = np.ones((100, 160), bool)  # a room of 8 × 5 m, in cells of 0.05 m
walls[2:-2, 2:-2] = False
walls[:40, 70:90] = True  # a block that stands out from the bottom wall
sim = course_agv.Simulation(course_agv.make_scenario(walls, start=(1, 0.8, 0)))
robot = sim.robot

while sim.time < 60 and not robot.contact:
    scan = robot.scan
    ranges = np.where((scan.angles > -2.4) & (scan.angles < 0.5), scan.ranges, np.inf)  # to the right, and ahead
    nearest = ranges.argmin()
    # Along a wall, its nearest point is at -90°. Turn until it is, and a little more to correct the distance.
    error = scan.angles[nearest] + np.pi / 2 + np.clip(2 * (DISTANCE - ranges[nearest]), -0.6, 0.6)
    robot.drive(SPEED * max(1 - abs(error), 0.2), 2 * error)
    sim.step()

run = sim.run()
course_agv.save_run(run, "runs/wall_follower")
print(run.summary())
