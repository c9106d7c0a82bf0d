import contextlib
import importlib.util
import os
import shutil
import subprocess

import pytest

from course_agv.ros_commands import private_network

HAS_ROS = shutil.which("roslaunch") and all(map(importlib.util.find_spec, ("rospy", "course_agv_ros")))


class Unavailable(pytest.Module):
    def collect(self):
        pytest.skip("ROS 1 or the built workspace is missing: run ./agv test")


def pytest_pycollect_makemodule(module_path, parent):
    return None if HAS_ROS else Unavailable.from_parent(parent, path=module_path)


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.xdist_group(item.path.name))  # a file's tests share a graph, and run in order


@pytest.fixture(scope="session")
def master(tmp_path_factory):
    """One roscore on loopback, with this process as a node that keeps wall time."""
    import rosgraph
    import rospy

    from support.ros import Process, until

    home = tmp_path_factory.mktemp("ros_home")
    os.environ.update(private_network(), ROS_HOME=str(home), PYTHONUNBUFFERED="1")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "ROS_NAMESPACE"):
        os.environ.pop(name, None)
    core = Process(["roscore", "-p", os.environ["ROS_MASTER_URI"].rpartition(":")[2]], home / "core.log")
    until(rosgraph.is_master_online, "roscore")
    rospy.init_node("test", disable_signals=True, disable_rosout=True, argv=[])
    yield
    rospy.signal_shutdown("done")
    core.stop()


@pytest.fixture(scope="session")
def start_graph(master, tmp_path_factory):
    from support.ros import Graph

    return lambda: contextlib.closing(Graph(tmp_path_factory.mktemp("graph")))


@pytest.fixture
def graph(start_graph):
    with start_graph() as graph:
        yield graph


@pytest.fixture
def display():
    """The name of a virtual screen."""
    if not all(map(shutil.which, ("Xvfb", "xdotool", "rviz"))):
        pytest.skip("Xvfb, xdotool or rviz is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x900x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()
