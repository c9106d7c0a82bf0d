"""A supervisor that gives each job to the nearest robot that is free. Run it as a script."""

import math

import course_agv

sim = course_agv.Simulation("office")
robots = [sim.robot, sim.add_robot((9, 2, 3.14), {"robot.max_speed": 0.6})]
jobs = [(9, -2), (4.5, 4), (11, -3), (0, 0), (4.5, -3)]
working = {}  # each busy robot's job

while (jobs or working) and sim.time < 300:
    for robot in robots:
        if robot in working and robot.status != "driving":
            print(f"{sim.time:5.1f} s  {robot.name}: {working.pop(robot)} {robot.status} {robot.failure or ''}")
    free = [robot for robot in robots if robot not in working]
    if jobs and free:
        robot = min(free, key=lambda each: math.dist(each.pose[:2], jobs[0]))
        working[robot] = jobs.pop(0)
        robot.go_to(*working[robot])
    sim.step()

run = sim.run()
course_agv.save_run(run, "runs/two_robots")
print(run.summary())
