"""Starting ROS processes in tests, and watching their topics."""

import contextlib
import gc
import itertools
import os
import signal
import subprocess
import xmlrpc.client

import pytest
import rosgraph
import rospy
from actionlib_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from move_base_msgs.msg import MoveBaseActionResult
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from course_agv.messages import pose_from
from course_agv.processes import has_only_loopback
from course_agv.ros_commands import missing_gazebo_ros
from course_agv.simulation.gazebo import installation
from course_agv_ros import convert
from support import until

HAS_GAZEBO_ROS = not missing_gazebo_ros()
IN_GAZEBO = [
    pytest.mark.gazebo,
    pytest.mark.skipif(
        not (HAS_GAZEBO_ROS or installation.is_installed()),
        reason="Gazebo is not installed; ./agv setup --gazebo installs it, or says why it cannot",
    ),
    pytest.mark.skipif(
        not has_only_loopback(),
        reason="Gazebo would listen on the network; ./agv test makes a network namespace, where the system allows one",
    ),
]
ONLY_WITH_THE_BRIDGE = pytest.mark.skipif(
    HAS_GAZEBO_ROS, reason="gazebo_ros is installed, and so the bridge is not used"
)
SIMULATORS = ["mujoco", pytest.param("gazebo", marks=IN_GAZEBO)]
SLOW_SIMULATORS = [pytest.param("mujoco", marks=pytest.mark.thorough), SIMULATORS[1]]  # for tests of a minute or more
MOSTLY_MUJOCO = ["mujoco", pytest.param("gazebo", marks=[*IN_GAZEBO, pytest.mark.thorough])]  # where Gazebo adds little


def node_pid(name):
    return xmlrpc.client.ServerProxy(rosgraph.Master("/test").lookupNode(name)).getPid("/test")[2]


@contextlib.contextmanager
def frozen(name):
    """A node of the test's own graph, stopped as if it hung."""
    pid = node_pid(name)
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


class Process:
    def __init__(self, command, log, **options):
        self._log = log
        with log.open("wb") as file:
            options = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file, **options}
            self.popen = subprocess.Popen(list(map(str, command)), start_new_session=True, **options)

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    def says(self, text):
        until(lambda: text in self.output or "Traceback" in self.output or self.popen.poll() is not None, repr(text))
        assert text in self.output, self.output

    def ends(self, timeout=90):
        until(lambda: self.popen.poll() is not None or "Traceback" in self.output, "its end", timeout)
        assert "Traceback" not in self.output

    def stop(self):
        self.popen.send_signal(signal.SIGINT)
        try:
            self.popen.wait(40)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            self._log.write_text(f"{self.output}\nTraceback: it did not end on SIGINT")


class Graph:
    """What one test, or one module of tests, has started and subscribed to."""

    def __init__(self, folder):
        self.folder, self.processes, self._topics = folder, [], []
        gc.freeze()  # a full collection of what earlier tests have left stops this node for a second or more

    def start(self, *command, **options):
        self.processes.append(Process(command, self.folder / f"{len(self.processes)}.log", **options))
        return self.processes[-1]

    def launch(self, package, file, env=None, **arguments):
        arguments = [f"{key}:={value}" for key, value in arguments.items()]
        return self.start(
            "roslaunch",
            "--skip-log-check",
            package,
            file,
            *arguments,
            cwd=self.folder,
            env={**os.environ, "PWD": str(self.folder), **(env or {})},
        )

    def navigate(self, sim="mujoco", **arguments):
        self.launch("course_agv_nav", "nav.launch", sim=sim, **arguments).says("Ready for a goal")
        return Robot(self)

    def watch(self, topic, kind):
        """A list to which each message is added."""
        messages = []
        self._topics.append(rospy.Subscriber(topic, kind, messages.append, tcp_nodelay=True))
        return messages

    def publisher(self, topic, kind, connected=True, **options):
        publisher = rospy.Publisher(topic, kind, queue_size=10, **options)
        self._topics.append(publisher)
        until(lambda: not connected or publisher.get_num_connections(), f"a subscriber to {topic}")
        return publisher

    def close(self):
        gc.unfreeze()
        for topic in self._topics:
            topic.unregister()
        for process in reversed(self.processes):
            process.stop()
        for name in ("/course_agv", "/robot_description", "/use_sim_time"):
            with contextlib.suppress(KeyError):
                rospy.delete_param(name)
        for process in self.processes:
            print(process.output)
            assert "Traceback" not in process.output, process.output


class Robot:
    """The simulated robot, as a user's node sees it. Times are the simulator's."""

    namespace = ""

    def __init__(self, graph, namespace=""):
        self.graph, self.namespace = graph, namespace
        self.truth = graph.watch(f"{namespace}/course_agv/ground_truth", Odometry)
        self.contacts = graph.watch(f"{namespace}/course_agv/contact", String)
        self.results = graph.watch(f"{namespace}/move_base/result", MoveBaseActionResult)
        until(lambda: self.truth, "ground truth")
        self._goals = None

    @property
    def now(self):
        return self.truth[-1].header.stamp.to_sec()

    @property
    def pose(self):
        return pose_from(self.truth[-1].pose.pose)

    @property
    def speed(self):
        linear = self.truth[-1].twist.twist.linear
        return (linear.x**2 + linear.y**2) ** 0.5

    def scan(self):
        return rospy.wait_for_message(f"{self.namespace}/course_agv/laser/scan", LaserScan, 90)

    def fastest_since(self, time):
        """Metres or radians a second."""
        recent = itertools.takewhile(lambda each: each.header.stamp.to_sec() >= time, reversed(self.truth))
        twists = (each.twist.twist for each in recent)
        return max(abs(twist.linear.x) + abs(twist.linear.y) + abs(twist.angular.z) for twist in twists)

    def wait(self, seconds):
        end = self.now + seconds
        until(lambda: self.now >= end, "the clock")

    def connect(self):
        self._goals = self._goals or self.graph.publisher(f"{self.namespace}/course_agv/goal", PoseStamped)
        links = lambda: {link.endpoint_id for link in self._goals.impl.connections}  # noqa: E731
        until(lambda: links() - {rospy.get_name()}, "a planner to subscribe")  # the test itself may listen too

    def send(self, x, y, yaw=None, frame="map"):
        self.connect()
        self.results.clear()
        self._goals.publish(convert.header(frame, rospy.Time()), convert.pose_message(x, y, yaw))

    def outcome(self):
        """The text with which the last goal ended."""
        ended = lambda: [each.status for each in self.results if "replaced" not in each.status.text]  # noqa: E731
        status = until(ended, "the goal's result", 200)[-1]
        assert not self.contacts
        return "reached" if status.status == GoalStatus.SUCCEEDED else status.text

    def until_moving(self):
        until(lambda: self.speed > 0.35, "the robot to move")

    def until_still(self):
        until(
            lambda: self.speed < 0.005 and abs(self.truth[-1].twist.twist.angular.z) < 0.01,
            "the robot to stop",
        )
