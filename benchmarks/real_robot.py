"""The stack over a real roscore with `sim:=none`, on wall time, beside a stand-in robot with and without faults.

Run it after `source devel/setup.bash`. It takes about ten minutes.
"""

from __future__ import annotations

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

import click
import rosgraph
import rospy
from common import DATA

from course_agv.geometry import Goal
from course_agv.ros_commands import private_network

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.real_robot import ROBOTS, RealRobot
from support.ros import Graph, Process, until

MAP = DATA / "maps/tb3_house/turtlebot3_house.yaml"
START, GOALS = (1.0, 3.0, 0.0), (Goal(3.0, 1.0, 1.57), Goal(-1.0, 1.0), Goal(-3.0, 1.0, 0.0))
CONDITIONS = ("ideal", "faults", "busy", "4 Hz")
# A job that a script starts in the background inherits an ignored SIGINT.
BUSY_LOOP = "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL)\nwhile True: pass"


def changes_for(robot: str, condition: str) -> dict:
    if condition == "ideal":
        return {key: value for key, value in ROBOTS[robot].items() if not key.startswith("faults.")}
    return {**ROBOTS[robot], **({"laser.rate": 4} if "4 Hz" in condition else {})}


def drive(folder: Path, robot: str, condition: str) -> str:
    with contextlib.redirect_stdout(None), contextlib.closing(Graph(folder)) as graph:
        real = RealRobot(graph, MAP, START, changes_for(robot, condition)).localized()
        if "busy" in condition:
            graph.start(sys.executable, "-c", BUSY_LOOP)
        began, outcomes, errors = time.monotonic(), [], []
        for goal in GOALS:
            real.send(*goal)
            outcomes.append(real.outcome())
            errors.append(real.pose.distance(goal))
        seconds, stale = time.monotonic() - began, sum(each.state.startswith("Stale") for each in real.states)
        learned = f"delay {real.drive[-1].delay:.2f} s, lag {real.drive[-1].lag:.2f} s"
    return f"{', '.join(outcomes)} in {seconds:.1f} s, within {max(errors):.2f} m; {stale} stale cycles; {learned}"


@click.command(help=__doc__)
@click.option("--robot", "robots", type=click.Choice(list(ROBOTS)), multiple=True, default=list(ROBOTS))
@click.option("--condition", "conditions", type=click.Choice(CONDITIONS), multiple=True, default=CONDITIONS)
def main(robots: tuple[str, ...], conditions: tuple[str, ...]) -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(private_network(), ROS_HOME=home, PYTHONUNBUFFERED="1", DISPLAY="")
        core = Process(["roscore", "-p", os.environ["ROS_MASTER_URI"].rpartition(":")[2]], Path(home, "core.log"))
        try:
            until(rosgraph.is_master_online, "roscore")
            rospy.init_node("benchmark", disable_signals=True, disable_rosout=True, argv=[])
            for robot in robots:
                for condition in conditions:
                    print(
                        f"{robot}, {condition}: {drive(Path(tempfile.mkdtemp(dir=home)), robot, condition)}", flush=True
                    )
        finally:
            rospy.signal_shutdown("done")
            core.stop()


if __name__ == "__main__":
    main()
