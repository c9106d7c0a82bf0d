"""What the live view shows over ROS, gathered from topics and tf."""

from __future__ import annotations

import dataclasses
import math
from collections import deque
from typing import Any, Callable

import numpy as np
import rospy
from actionlib_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PoseArray, PoseStamped, PoseWithCovarianceStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from roslib.message import get_message_class
from rospy.numpy_msg import numpy_msg
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Bool, String
from visualization_msgs.msg import Marker, MarkerArray

from course_agv.errors import UnknownFrame
from course_agv.geometry import ORIGIN, STOP, Goal, Pose, Velocity
from course_agv.live import shapes, words
from course_agv.live.board import Board
from course_agv.live.rasters import Rasters
from course_agv.maps.grid import Grid
from course_agv.messages import grid_from, is_sound_map, is_upright, pose_from, scan_from, velocity_from
from course_agv.navigation.follower_work import FollowerWork
from course_agv.navigation.state import FollowerState
from course_agv.perception.scan import Scan
from course_agv.settings import RENAMED, Settings
from course_agv.simulation.names import scan_topic
from course_agv_ros import displays, params
from course_agv_ros.frames import Frames
from course_agv_ros.goals import goal_from
from course_agv_ros.maps import MapFeed

_RECENT = 1.0  # seconds for which a message counts, if it is of a kind that is repeated
_VELOCITY_OVER = 0.2  # seconds
_LARGE = 2**25  # bytes of a map's buffer
_OCCUPANCY_TO_COST = np.array([0, *np.linspace(1, 252, 98), 253, 254, *[255] * 155], np.uint8)


class WebScene:
    """Layers that change seldom are posted by rospy's threads, and the rest by `post`."""

    def __init__(self, board: Board, frames: Frames, settings: Settings) -> None:
        self._board, self._frames, self._rasters = board, frames, Rasters(board)
        self._newest: dict[str, tuple[Any, float]] = {}  # of each topic, with the time of its arrival
        self._poses: deque[tuple[float, Pose]] = deque()
        self._scan_topics = list(map(scan_topic, settings.lasers))
        self._is_slam, self._maps = settings.localizer.name == "slam", MapFeed()
        self._is_truth = settings.localizer.name == "truth" and rospy.has_param(params.START)
        self._shown_map: object = None
        self._own_map: Grid | None = None  # of a user's localizer
        # This package is built before course_agv_nav, whose messages it therefore looks up by name.
        kept = {
            **dict.fromkeys(self._scan_topics, LaserScan),
            "amcl_pose": PoseWithCovarianceStamped,
            "course_agv/contact": String,
            "course_agv/follower_status": get_message_class("course_agv_nav/FollowerStatus"),
            "course_agv/follower_work": get_message_class("course_agv_nav/FollowerWork"),
            "course_agv/ground_truth": Odometry,
            "course_agv/localized": Bool,
            "course_agv/status_text": String,
            "course_agv/velocity": Twist,
            "move_base/current_goal": PoseStamped,
            "move_base/status": GoalStatusArray,
        }
        for topic, kind in kept.items():
            if kind:
                rospy.Subscriber(topic, kind, self._keep, topic, queue_size=1, tcp_nodelay=True)
        for topic, show in ((displays.WHOLE_COSTMAP, self._show_costmap), ("course_agv/potential", self._show_search)):
            rospy.Subscriber(topic, numpy_msg(OccupancyGrid), show, queue_size=1, buff_size=_LARGE)
        self._relay("course_agv/global_path", Path, "path", self._path)
        self._relay("course_agv/tree", Marker, "tree", lambda marker: shapes.segments(_places(marker.points)))
        self._relay("course_agv/pose_graph", MarkerArray, "graph", _graph)
        self._relay(
            "course_agv/plugin_landmarks", Marker, "landmarks", lambda each: shapes.points(_places(each.points))
        )
        rospy.Subscriber(
            "course_agv/plugin_map", numpy_msg(OccupancyGrid), self._keep_own_map, queue_size=1, buff_size=_LARGE
        )
        self._relay("particlecloud", PoseArray, "particles", _particles)

    @property
    def pose(self) -> Pose | None:
        """On the map, by tf."""
        return self._in_map(self._frames.base)

    @property
    def map(self) -> Grid | None:
        return self._maps.grid

    def scans(self) -> list[Scan]:
        """The newest of each laser."""
        found = enumerate(map(self._raw_scan, self._scan_topics), 1)
        return [dataclasses.replace(scan, laser=number) for number, scan in found if scan]

    def post(self, settings: Settings, is_by_hand: bool) -> None:
        grid, pose, status = self._maps.grid, self.pose, self._recent("course_agv/follower_status")
        if grid and grid is not self._shown_map:
            self._shown_map = grid
            self._board.post({"extent": shapes.extent(grid)})
        self._rasters.map.show_map(self._own_map or grid)
        self._rasters.world.show_map(self._own_map and grid)
        work, goal, command = self._work(), self._goal(), self._recent("course_agv/velocity", settings.safety.timeout)
        names = [RENAMED.get(f"critics.{name}", name).split(".")[-1] for name in status.critics] if status else []
        self._board.post(
            {
                "robots": [shapes.robot(0, "robot", settings, self._true_pose(), goal)],
                "estimate": shapes.estimate(None if self._is_truth else pose, self._covariance()),
                "motion": shapes.motion(
                    rospy.get_time(), self._velocity(), velocity_from(command) if command else STOP, settings
                ),
                "status": words.status(self._facts(status, work, is_by_hand)),
                "critics": shapes.critics(dict(zip(names, status.costs)) if status else {}),
                "scan": shapes.points(np.vstack([self._scan(topic) for topic in self._scan_topics])),
                **shapes.follower_layers(work),
            }
        )

    def _keep(self, message: Any, topic: str) -> None:
        self._newest[topic] = message, rospy.get_time()

    def _recent(self, topic: str, seconds: float = _RECENT) -> Any:
        message, arrived = self._newest.get(topic, (None, 0.0))
        return message if abs(rospy.get_time() - arrived) <= seconds else None

    def _relay(self, topic: str, kind: Any, name: str, convert: Callable[[Any], Any]) -> None:
        rospy.Subscriber(topic, kind, lambda message: self._board.post({name: convert(message)}), queue_size=1)

    def _keep_own_map(self, message: OccupancyGrid) -> None:
        self._own_map = grid_from(message) if is_sound_map(message) else None

    def _show_costmap(self, message: OccupancyGrid) -> None:
        if is_sound_map(message):
            grid = grid_from(message)
            self._rasters.costmap.show(_OCCUPANCY_TO_COST[grid.cells.view(np.uint8)], grid)

    def _show_search(self, message: OccupancyGrid) -> None:
        if is_sound_map(message):
            grid = grid_from(message)
            self._rasters.searched.show_search(np.where(grid.cells > 0, grid.cells, np.nan), grid)

    def _path(self, message: Path) -> list[int]:
        frame = self._frames.in_map(message.header.frame_id) or ORIGIN
        return shapes.points(frame.to_parent(_places([each.pose.position for each in message.poses])))

    def _in_map(self, frame: str, stamp: rospy.Time | None = None) -> Pose | None:
        found = stamp and self._frames.lookup(self._frames.map, frame, stamp)
        return pose_from(found.transform) if found else self._frames.in_map(frame)

    def _true_pose(self) -> Pose | None:
        truth = self._recent("course_agv/ground_truth")
        world = self._in_map(params.frame("world_frame", "world_base")) if truth and self._is_slam else ORIGIN
        return world.compose(pose_from(truth.pose.pose)) if truth and world else None

    def _covariance(self) -> np.ndarray | None:
        estimate = self._recent("amcl_pose", math.inf)
        return np.reshape(estimate.pose.covariance, (6, 6)) if estimate else None

    def _velocity(self) -> Velocity:
        """From the change of the pose in tf, as a robot's odometry topic may have any name."""
        frames, poses = self._frames, self._poses
        if found := frames.lookup(frames.odom, frames.base) or frames.lookup(frames.map, frames.base):
            poses.append((found.header.stamp.to_sec(), pose_from(found.transform)))
        while len(poses) > 1 and not (0 <= poses[-1][0] - poses[1][0] < _VELOCITY_OVER and len(poses) < 100):
            poses.popleft()
        if not (poses and (seconds := poses[-1][0] - poses[0][0]) > 0):
            return STOP
        ahead, _, turn = poses[0][1].inverse().compose(poses[-1][1])
        return Velocity(ahead / seconds, turn / seconds)

    def _scan(self, topic: str) -> np.ndarray:
        scan = self._raw_scan(topic)
        pose = scan and self._in_map(self._frames.base, rospy.Time.from_sec(scan.stamp))
        return np.asarray(pose.to_parent(scan.points)) if scan and pose else np.empty((0, 2))

    def _raw_scan(self, topic: str) -> Scan | None:
        message = self._recent(topic)
        mount = message and self._frames.lookup(self._frames.base, message.header.frame_id)
        return scan_from(message, pose_from(mount.transform), is_upright(mount.transform.rotation)) if mount else None

    def _work(self) -> FollowerWork:
        if not (work := self._recent("course_agv/follower_work")):
            return FollowerWork()
        rollouts = np.reshape(work.rollouts, (len(work.costs), -1, 2)) if work.costs else FollowerWork().rollouts
        pedestrians, field = np.reshape(work.pedestrians, (-1, 5)), np.reshape(work.field, (-1, 2))
        return FollowerWork(rollouts, np.array(work.costs), pedestrians, field, work.is_limiting)

    def _has_goal(self) -> bool:
        goals = self._recent("move_base/status")
        return bool(goals) and any(each.status == GoalStatus.ACTIVE for each in goals.status_list)

    def _goal(self) -> Goal | None:
        message = self._recent("move_base/current_goal", math.inf)
        try:
            return goal_from(message, self._frames) if message and self._has_goal() else None
        except UnknownFrame:
            return None

    def _facts(self, status: Any, work: FollowerWork, is_by_hand: bool) -> words.Facts:
        said, localized = (self._recent(f"course_agv/{name}", math.inf) for name in ("status_text", "localized"))
        contact = self._recent("course_agv/contact")
        # Another local planner than ours reports nothing.
        state = next((each for each in FollowerState if status and each.value == status.state), FollowerState.DRIVING)
        return words.Facts(
            has_goal=self._has_goal(),
            state=state,
            message=said.data if said else "",
            is_by_hand=is_by_hand,
            is_localized=localized.data if localized else True,
            is_slowed=work.is_limiting,
            contact=contact.data if contact else None,
        )


def _places(points: list[Any]) -> np.ndarray:
    return np.array([(point.x, point.y) for point in points]).reshape(-1, 2)


def _graph(message: MarkerArray) -> dict[str, Any] | None:
    return shapes.graph(*(_places(each.points) for each in message.markers)) if len(message.markers) == 3 else None


def _particles(message: PoseArray) -> list[int]:
    return shapes.particles(np.array(list(map(pose_from, message.poses))).reshape(-1, 3))
