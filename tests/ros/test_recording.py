import numpy as np
import pytest
import rospy
from nav_msgs.msg import Path
from PIL import ImageGrab

import course_agv
from course_agv.runs.metrics import measure
from support import ROOT, agv
from support.ros import until

pytestmark = pytest.mark.ros


def test_a_recorded_launch_with_own_classes_gives_a_report_and_replays(graph, display):
    own = {"planner": f"{ROOT}/examples/my_planner.py:MyPlanner", "controller": "mine.py:MyController"}
    (graph.folder / "mine.py").write_text((ROOT / "examples/my_controller.py").read_text())
    scenario = ROOT / "tests/data/tiny.yaml"
    launch = graph.launch(
        "course_agv_nav", "demo.launch", sim="mujoco", scenario=scenario, record="true", bag="my run.bag", **own
    )
    launch.popen.wait(200)
    assert agv("report", graph.folder / "my run.bag").returncode == 0
    run = course_agv.load_run(graph.folder / "my run")
    figures = measure(run)
    assert (run.outcome, run.scenario.name, figures["goals_reached"], len(run.scenario.obstacles)) == (
        "succeeded",
        "<b>=1+1",
        1,
        2,
    )
    assert run.settings.controller.name.endswith("mine.py:MyController") and run.settings.laser.beams == 90
    assert figures["distance"] == pytest.approx(2.6, abs=0.3) and figures["least_clearance"] > 0
    assert run.scans and run.paths and figures["controller_ms"] > 0
    assert np.abs(run.trajectory[:, 4] - run.trajectory[:, 6]).mean() < 0.05 < run.trajectory[:, 6].max()

    paths = graph.watch("/course_agv/global_path", Path)
    graph.launch(
        "course_agv_nav", "replay.launch", env={"DISPLAY": display, "LIBGL_ALWAYS_SOFTWARE": "1"}, bag="my run.bag"
    )
    until(lambda: any(path.poses for path in paths), "the replayed path")

    def path_is_drawn():
        rospy.sleep(0.2)
        red, green, blue = np.asarray(ImageGrab.grab(xdisplay=display).convert("RGB"), int)[100:800, 400:].T
        return ((green - red > 60) & (green - blue > 40)).sum() > 30

    until(path_is_drawn, "rviz to draw the path")
