"""What the planners show in rviz and in the live view. Nothing is built unless someone listens."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
import rospy
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import OccupancyGrid
from rospy.numpy_msg import numpy_msg
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from course_agv.control.interface import DriveEstimate
from course_agv.geometry import Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.navigation.follower import Follower
from course_agv.navigation.follower_work import FollowerWork, work_of
from course_agv.planning.legs import reversed_stretches
from course_agv.planning.path import Path
from course_agv.planning.pipeline import Plan
from course_agv_ros import convert
from course_agv_ros.markers import marker

GREEN, RED, BLUE = (0.0, 0.45, 0.1, 1.0), (0.85, 0.1, 0.1, 1.0), (0.1, 0.35, 0.9, 1.0)
MAGENTA = (0.78, 0.1, 0.65, 1.0)
WHOLE_COSTMAP = "move_base/global_costmap/costmap"
_WINDOW = 500  # cells; of a larger costmap only the part around the robot is sent
_LETTER_HEIGHT, _LABEL_WIDTH, _LABEL_LINES = 0.32, 24, 4  # of the status text: metres, letters and lines
_LETTER_WIDTH = 0.5  # of the height, on average
_SHOWN_COURSE = 2.0  # seconds of a dynamic obstacle's
_MOST_EDGES = 5000
# rviz's costmap colours: 1 to 98 graded, 99 inscribed, 100 lethal, -1 unknown.
_COST_TO_OCCUPANCY = np.array([0, *(1 + 97 * np.arange(252) // 251), 99, 100, -1], np.int8)


class _Cells(np.ndarray):
    """genpy calls `tostring`, which numpy 2.3 has removed."""

    def tostring(self, order: Any = "C") -> bytes:
        return self.tobytes(order)


def _shaded(field: np.ndarray | None, frame: Grid) -> Grid:
    """A field's values as 1 to 98, and 0 where it has none; coarser if it is large."""
    if field is None:
        return Grid(np.zeros((1, 1), np.int8), frame.resolution, frame.origin)
    stride = -(-max(field.shape) // _WINDOW)
    field = field[::stride, ::stride]
    shades = np.nan_to_num(1 + 97 * field / np.nanmax(field, initial=1.0)).astype(np.int8)
    return Grid(shades, frame.resolution * stride, frame.origin)


def _plate_under(label: Marker) -> Marker:
    """A white background, so that the text can be read over walls."""
    lines, place = label.text.split("\n"), label.pose.position
    plate = marker(label.header.frame_id, "status plate", Marker.CUBE, 0.01, (1.0, 1.0, 1.0, 0.75))
    plate.pose.position = Point(place.x, place.y, place.z - 0.1)
    plate.scale.x = _LETTER_HEIGHT * (_LETTER_WIDTH * max(map(len, lines)) + 1)
    plate.scale.y = _LETTER_HEIGHT * (len(lines) + 0.6)
    return plate


class GlobalDisplay:
    def __init__(self, frame: str) -> None:
        self._frame, self._words, self._footnote = frame, "", ""
        self._label: Marker | None = None
        self._costmap = rospy.Publisher("course_agv/costmap", OccupancyGrid, queue_size=1)
        self._whole_costmap = rospy.Publisher(WHOLE_COSTMAP, numpy_msg(OccupancyGrid), queue_size=1)
        self._status = rospy.Publisher("course_agv/status", Marker, queue_size=1, latch=True)
        self._plate = rospy.Publisher("course_agv/status_plate", Marker, queue_size=1, latch=True)
        self._status_text = rospy.Publisher("course_agv/status_text", String, queue_size=1, latch=True)
        self._potential = rospy.Publisher("course_agv/potential", OccupancyGrid, queue_size=1)
        self._tree = rospy.Publisher("course_agv/tree", Marker, queue_size=1)
        self._reversing = rospy.Publisher("course_agv/reversing", Marker, queue_size=1, latch=True)

    def show_reversing(self, path: Path | None) -> None:
        segments = reversed_stretches(path) if path else np.empty((0, 2))
        self._reversing.publish(marker(self._frame, "reversing", Marker.LINE_LIST, 0.12, MAGENTA, segments))

    def show_work(self, plan: Plan, costmap: Costmap) -> None:
        """The cells that the search reached, shaded by cost, or the tree that it grew."""
        if not (self._potential.get_num_connections() or self._tree.get_num_connections()):
            return
        field, edges = plan.work()
        lines = np.empty((0, 2)) if edges is None else edges[:_MOST_EDGES]
        self._tree.publish(marker(self._frame, "tree", Marker.LINE_LIST, 0.015, (*BLUE[:3], 0.5), lines))
        self._potential.publish(convert.grid_message(_shaded(field, costmap.frame), self._frame))

    def say(self, text: str, pose: Pose, good: bool) -> None:
        """In the log and for the live view; and in rviz, as a small block of text above `pose`."""
        (rospy.loginfo if good else rospy.logwarn)("%s", text)
        self._status_text.publish(text)
        self._words = textwrap.fill(text, _LABEL_WIDTH, max_lines=_LABEL_LINES, placeholder=" ...")
        self._label = marker(self._frame, "status", Marker.TEXT_VIEW_FACING, _LETTER_HEIGHT, GREEN if good else RED)
        self._label.pose.position = Point(pose.x, pose.y + _LETTER_HEIGHT * (_LABEL_LINES + 1) / 2 + 0.2, 1.0)
        self._show_label()

    def show_drive(self, estimate: DriveEstimate) -> None:
        """As the last line of rviz's text."""
        if (text := f"delay {estimate.delay:.2f} s, lag {estimate.lag:.2f} s") != self._footnote:
            self._footnote = text
            self._show_label()

    def _show_label(self) -> None:
        if self._label:
            self._label.text = f"{self._words}\n{self._footnote}".strip()
            self._status.publish(self._label)
            self._plate.publish(_plate_under(self._label))

    @property
    def wants_costmap(self) -> bool:
        return self._costmap.get_num_connections() + self._whole_costmap.get_num_connections() > 0

    def show_costmap(self, costmap: Costmap, pose: Pose) -> None:
        grid, cost = costmap.grid, costmap.cost[1:-1, 1:-1]
        if self._whole_costmap.get_num_connections():
            header = convert.header(self._frame)
            self._whole_costmap.publish(
                header, convert.grid_info(grid, header.stamp), _COST_TO_OCCUPANCY[cost].ravel().view(_Cells)
            )
        centre = grid.to_cells(np.array(pose[:2]))
        left, bottom = (
            np.minimum(centre - _WINDOW // 2, (grid.width - _WINDOW, grid.height - _WINDOW)).clip(0).astype(int)
        )
        cells = _COST_TO_OCCUPANCY[cost[bottom : bottom + _WINDOW, left : left + _WINDOW]]
        origin = grid.origin.compose(Pose(left * grid.resolution, bottom * grid.resolution))
        self._costmap.publish(convert.grid_message(Grid(cells, grid.resolution, origin), self._frame))


class LocalDisplay:
    """`work_kind` is the message class course_agv_nav/FollowerWork."""

    def __init__(self, work_kind: Any, frame: str) -> None:
        self._frame = frame
        self._mid_goal = rospy.Publisher("course_agv/mid_goal", PoseStamped, queue_size=1)
        self._rollouts = rospy.Publisher("course_agv/rollouts", MarkerArray, queue_size=1)
        self._field = rospy.Publisher("course_agv/protective_field", Marker, queue_size=1)
        self._work = rospy.Publisher("course_agv/follower_work", work_kind, queue_size=1)

    def show(self, follower: Follower, now: float) -> None:
        if follower.local_goal is not None:
            self._mid_goal.publish(convert.header(self._frame), convert.pose_message(*follower.local_goal))
        if not any(each.get_num_connections() for each in (self._field, self._rollouts, self._work)):
            return
        work = work_of(follower, now)
        # A bag's report tells by the colour whether the field has limited the speed.
        colour = RED if work.is_limiting else GREEN
        self._field.publish(marker(self._frame, "protective field", Marker.LINE_STRIP, 0.04, colour, work.field))
        if self._rollouts.get_num_connections():
            self._show_rollouts(work)
        if self._work.get_num_connections():
            arrays = {
                name: getattr(work, name).ravel().tolist() for name in ("costs", "rollouts", "pedestrians", "field")
            }
            self._work.publish(**arrays, is_limiting=work.is_limiting)

    def _show_rollouts(self, work: FollowerWork) -> None:
        tried, moving = work.rollouts[np.isfinite(work.costs)], work.pedestrians[work.pedestrians[:, 2:4].any(axis=1)]
        lines = np.stack((tried[:, :-1], tried[:, 1:]), axis=2)
        courses = np.stack((moving[:, :2], moving[:, :2] + _SHOWN_COURSE * moving[:, 2:4]), axis=1)
        self._rollouts.publish(
            [
                marker(self._frame, "tried", Marker.LINE_LIST, 0.015, (0.2, 0.6, 0.9, 0.6), lines[1:]),
                marker(self._frame, "chosen", Marker.LINE_LIST, 0.06, BLUE, lines[:1]),
                marker(self._frame, "dynamic obstacles", Marker.LINE_LIST, 0.08, (1.0, 0.55, 0.0, 1.0), courses),
            ]
        )
