"""Goals, as move_base takes them: by its action, or as a bare pose."""

from __future__ import annotations

import itertools
import uuid
from typing import Callable

import rospy
from actionlib import ActionServer, ServerGoalHandle
from actionlib_msgs.msg import GoalID, GoalStatus
from geometry_msgs.msg import PoseStamped
from move_base_msgs.msg import MoveBaseAction, MoveBaseActionGoal, MoveBaseFeedback, MoveBaseGoal

from course_agv.errors import Cancelled, InputError, InvalidGoal, NavigationFailure, UnknownFrame
from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Station
from course_agv.messages import heading_from
from course_agv.navigation.state import REACHED
from course_agv_ros import convert
from course_agv_ros.frames import Frames
from course_agv_ros.node import until_shutdown

STATION_FRAME = "station/"  # a goal whose frame is this and a station's name means that station


def target_from(message: PoseStamped, frames: Frames, site: Site) -> Goal | Station:
    """Raises UnknownFrame or InvalidGoal."""
    frame = message.header.frame_id.lstrip("/")
    if not (site.stations and frame.startswith(STATION_FRAME)):
        return goal_from(message, frames)
    try:
        return site.station(frame[len(STATION_FRAME) :])
    except InputError as error:
        raise InvalidGoal(str(error)) from None


def goal_from(message: PoseStamped, frames: Frames) -> Goal:
    """The goal in the map's frame. Raises UnknownFrame."""
    frame = frames.in_map(message.header.frame_id)
    if frame is None:
        raise UnknownFrame(f"tf has no transform from '{message.header.frame_id}' to '{frames.map}'")
    x, y, _ = frame.compose(Pose(message.pose.position.x, message.pose.position.y))
    yaw = heading_from(message.pose.orientation)
    return Goal(x, y, None if yaw is None else wrap(yaw + frame.yaw))


class GoalServer:
    """One goal at a time. `defer` must run a job on the node's own thread, where the callbacks then run.

    `on_goal` gives the goal as it is to be published as the current one.
    """

    def __init__(
        self,
        defer: Callable[[Callable[[], None]], object],
        on_goal: Callable[[PoseStamped], PoseStamped],
        on_cancel: Callable[[], None],
    ) -> None:
        self._on_goal, self._on_cancel = on_goal, on_cancel
        self._handle: ServerGoalHandle | None = None
        self._submitted: dict[str, Callable[[NavigationFailure | None], None]] = {}  # by id, until they end
        self._own_prefix, self._numbers = f"{rospy.get_name()}-{uuid.uuid4().hex[:8]}-", itertools.count(1)
        self.on_other_goal: Callable[[], None] = lambda: None  # for one that has not come through `submit`
        self._current = rospy.Publisher("move_base/current_goal", PoseStamped, queue_size=5, latch=True)
        self._server = ActionServer(
            "move_base",
            MoveBaseAction,
            goal_cb=lambda handle: defer(lambda: self._accept(handle)),
            cancel_cb=lambda handle: defer(lambda: self._cancel(handle)),
            auto_start=False,
        )
        self._server.start()
        # actionlib's own status timer dies when the clock jumps back.
        self._server.status_timer.shutdown()
        rospy.Timer(rospy.Duration(0.2), until_shutdown()(self._server.publish_status_async), reset=True)
        for topic in ("course_agv/goal", "move_base_simple/goal"):
            rospy.Subscriber(topic, PoseStamped, self._as_action, queue_size=1)

    @property
    def active(self) -> bool:
        return self._handle is not None

    def submit(self, pose: PoseStamped, on_end: Callable[[NavigationFailure | None], None]) -> None:
        """A goal of this node's own."""
        name = f"{self._own_prefix}{next(self._numbers)}"
        self._submitted[name] = on_end
        self._server.internal_goal_callback(MoveBaseActionGoal(goal_id=GoalID(id=name), goal=MoveBaseGoal(pose)))

    def withdraw_submitted(self) -> None:
        """Their `on_end` is not called."""
        if self._handle is not None and self._handle.get_goal_id().id in self._submitted:
            self._on_cancel()
        self._submitted.clear()

    def feed_back(self, pose: Pose, frame: str) -> None:
        if self._handle is not None:
            position = PoseStamped(convert.header(frame), convert.pose_message(*pose))
            self._handle.publish_feedback(MoveBaseFeedback(position))

    def finish(self, failure: NavigationFailure | None, success: str = REACHED) -> None:
        handle, self._handle = self._handle, None
        if handle is None:
            return
        if failure is None:
            handle.set_succeeded(text=success)
        elif isinstance(failure, Cancelled):
            handle.set_canceled(text=str(failure))
        else:
            handle.set_aborted(text=str(failure))
        if on_end := self._submitted.pop(handle.get_goal_id().id, None):
            on_end(failure)

    def _as_action(self, message: PoseStamped) -> None:
        """So that a clicked goal has a status and a result, and can be cancelled, like any other."""
        self._server.internal_goal_callback(MoveBaseActionGoal(goal=MoveBaseGoal(message)))

    def _accept(self, handle: ServerGoalHandle) -> None:
        name, withdrawn = handle.get_goal_id().id, Cancelled("the goal was withdrawn before it began")
        is_own = name.startswith(self._own_prefix)
        if handle.get_goal_status().status == GoalStatus.RECALLING or (is_own and name not in self._submitted):
            handle.set_canceled(text=str(withdrawn))
            if on_end := self._submitted.pop(name, None):
                on_end(withdrawn)
            return
        if not is_own:
            self.on_other_goal()
            self._submitted.clear()
        self.finish(Cancelled("a new goal replaced this one"))
        handle.set_accepted()
        self._handle = handle
        self._current.publish(self._on_goal(handle.get_goal().target_pose))

    def _cancel(self, handle: ServerGoalHandle) -> None:
        if self._handle is not None and handle == self._handle:
            self._on_cancel()
