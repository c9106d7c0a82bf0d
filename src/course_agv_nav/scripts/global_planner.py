#!/usr/bin/env python
"""Owns the goal: takes the map, the robot's pose and scans, and publishes the path."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import math
import threading
import time

import numpy as np
import rospy
from course_agv_nav.msg import DriveStatus, FollowerStatus
from course_agv_nav.srv import Plan
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Path as PathMessage
from nav_msgs.srv import GetPlan, GetPlanRequest
from std_msgs.msg import Empty, Float64, String
from std_srvs.srv import Empty as EmptyService

from course_agv.control.interface import DriveEstimate
from course_agv.errors import Cancelled, ClockReset, NavigationFailure, PartDied
from course_agv.geometry import ORIGIN, Goal, Pose
from course_agv.navigation.navigator import Navigator
from course_agv.navigation.state import REACHED, FollowerState
from course_agv.planning.path import Path
from course_agv.settings import Settings
from course_agv.warmup import warm_navigator
from course_agv_ros import clock, convert, node, params, parts
from course_agv_ros.displays import GlobalDisplay
from course_agv_ros.frames import Frames
from course_agv_ros.goals import GoalServer, goal_from
from course_agv_ros.inbox import Inbox
from course_agv_ros.maps import MapFeed
from course_agv_ros.reconfigure import LiveSettings
from course_agv_ros.scans import ScanFeed

_LIVE = ("planner", "costmap", "potential", "rrt", "lattice", "navigation")


class GlobalPlannerNode:
    def __init__(self) -> None:
        self._inbox, self._frames, self._resets = Inbox(), Frames(), clock.ResetWatch()
        self._display = GlobalDisplay(self._frames.map)
        self._paths = rospy.Publisher("course_agv/global_path", PathMessage, queue_size=1, latch=True)
        self._navfn_paths = rospy.Publisher("move_base/NavfnROS/plan", PathMessage, queue_size=1, latch=True)
        self._plan_seconds = rospy.Publisher("course_agv/plan_seconds", Float64, queue_size=5)
        self._cleared = rospy.Publisher("course_agv/cleared", Empty, queue_size=1)
        self._roam = rospy.Publisher("course_agv/roam", Empty, queue_size=1, tcp_nodelay=True)
        self._waiting = rospy.Publisher("course_agv/waiting", Empty, queue_size=1, tcp_nodelay=True)
        self._goals = GoalServer(self._inbox.defer, self._on_goal, self._on_cancel)
        self._pose, self._path_stamp, self._status = ORIGIN, rospy.Time(), FollowerStatus()
        self._shown_at = -math.inf
        self._dead: dict[str, float] = {}  # the nodes that have died during this goal, and when

        settings = params.read_settings()
        self._scans = ScanFeed(self._frames, settings.robot.footprint)
        warm_navigator(settings.planner.name)
        self._maps = MapFeed()
        self._navigator = Navigator(self._maps.wait(), settings, np.random.default_rng(params.seed()), self._publish)
        clock.wait_for_clock()
        node.wait_for(
            f"tf from {self._frames.map} to {self._frames.base}",
            lambda: self._frames.fix(rospy.get_time(), settings),
        )

        rospy.Subscriber("course_agv/follower_status", FollowerStatus, self._on_status, queue_size=1)
        rospy.Subscriber("course_agv/drive_status", DriveStatus, self._on_drive, queue_size=1)
        rospy.Subscriber("amcl_pose", PoseWithCovarianceStamped, self._on_estimate, queue_size=1)
        rospy.Subscriber(parts.DIED, String, lambda part: self._inbox.defer(lambda: self._on_death(part.data)))
        rospy.Subscriber(parts.REVIVED, String, lambda part: self._inbox.defer(lambda: self._on_revival(part.data)))
        self._inbox.service("course_agv/global_plan", Plan, lambda request: self._replan())
        self._inbox.service("move_base/make_plan", GetPlan, self._make_plan)
        self._inbox.service("move_base/clear_costmaps", EmptyService, lambda request: self._clear())
        LiveSettings(settings, _LIVE, self._on_settings)
        threading.Thread(target=self._beat, daemon=True).start()
        rospy.on_shutdown(lambda: self._publish(None))
        rospy.loginfo("Ready for a goal.")
        while not rospy.is_shutdown():
            self._inbox.work(wait=0.04)
            self._step()

    def _step(self) -> None:
        self._follow_the_map()
        navigator, now = self._navigator, rospy.get_time()
        if self._resets.is_new(now):
            navigator.finish(ClockReset("the world was reset, or time jumped back"))
        if self._resets.is_settling(now):
            navigator.obstacle_layer.reset()
            self._scans.clear()
        fix = self._frames.fix(now, navigator.settings)
        located = fix is not None and fix.trusted
        if fix and located:
            self._pose = fix.on_map
            for scan, pose in self._scans.take(now, fix.frame):
                navigator.observe(scan, fix.correction.compose(pose))
        if not (self._dead and navigator.goal):
            navigator.step(now, self._pose if located else None, self._follower_state())
            if navigator.wants_roaming(now):
                self._roam.publish()
            if navigator.goal and not navigator.plan:
                self._waiting.publish()
        elif now - min(self._dead.values()) > navigator.settings.navigation.patience:
            navigator.finish(PartDied(f"{' and '.join(self._dead)} has not come back"))
        self._goals.feed_back(self._pose, self._frames.map)
        if self._goals.active and navigator.goal is None:
            success = f"{REACHED} {navigator.warning}".strip()
            self._goals.finish(navigator.failure, success)
            self._display.say(
                str(navigator.failure or success), self._pose, not (navigator.failure or navigator.warning)
            )
        if self._display.wants_costmap and abs(now - self._shown_at) > 1.0:
            self._shown_at = now
            self._display.show_costmap(navigator.routes.live_costmap(), self._pose)

    def _follow_the_map(self) -> None:
        grid, growth = self._maps.wait(), self._maps.growth
        if grid is not self._navigator.routes.map or growth is not self._navigator.routes.growth:
            self._navigator.use_map(grid, growth)

    def _on_death(self, part: str) -> None:
        """The goal waits for the node to be started again."""
        if self._navigator.goal is not None:
            self._dead[part] = rospy.get_time()
            self._display.say(f"Waiting for {part}", self._pose, False)
            self._publish(None)

    def _on_revival(self, part: str) -> None:
        if self._dead.pop(part, None) is None or self._navigator.goal is None:
            return
        if part.endswith("localizer") and self._navigator.settings.localizer.name == "slam":
            self._navigator.finish(PartDied(f"{part} has begun a new map, in which the goal has no place"))
        else:
            self._go_to(self._navigator.goal)

    def _on_goal(self, message: PoseStamped) -> None:
        self._dead.clear()
        try:
            self._go_to(goal_from(message, self._frames))
        except NavigationFailure as failure:
            self._navigator.finish(failure)

    def _go_to(self, goal: Goal) -> None:
        self._display.say(f"Going to ({goal.x:.2f}, {goal.y:.2f})", self._pose, True)
        self._navigator.go_to(goal, rospy.get_time())

    def _on_cancel(self) -> None:
        self._navigator.finish(Cancelled("the goal was withdrawn"))

    def _replan(self) -> bool:
        if self._navigator.goal is not None:
            self._go_to(self._navigator.goal)
            self._step()
        return self._navigator.plan is not None

    def _make_plan(self, request: GetPlanRequest) -> PathMessage:
        """As in move_base: a start with no frame means the robot's pose, and failure is an empty path."""
        try:
            x, y, yaw = goal_from(request.start, self._frames) if request.start.header.frame_id else self._pose
            goal = goal_from(request.goal, self._frames)
            tolerance = request.tolerance if 0 < request.tolerance < math.inf else 0.0
            path = self._navigator.routes.plan_between(Pose(x, y, yaw or 0.0), goal, tolerance, yaw is not None).path
        except NavigationFailure as failure:
            rospy.logwarn("make_plan: %s", failure)
            path = None
        return convert.path_message(path, self._frames.map)

    def _clear(self) -> tuple[()]:
        self._navigator.obstacle_layer.memory.forget()
        self._cleared.publish()
        return ()

    def _on_status(self, status: FollowerStatus) -> None:
        self._status = status

    def _on_estimate(self, message: PoseWithCovarianceStamped) -> None:
        self._navigator.pose_covariance = np.reshape(message.pose.covariance, (6, 6))[np.ix_((0, 1, 5), (0, 1, 5))]

    def _on_drive(self, status: DriveStatus) -> None:
        estimate = DriveEstimate(status.delay, status.lag, status.uncertainty)
        self._inbox.defer(lambda: self._display.set_footnote(str(estimate)))

    def _follower_state(self) -> FollowerState | None:
        """What the local planner says of the present path, if it says anything."""
        status = self._status
        known = status.state in [state.value for state in FollowerState]
        return FollowerState(status.state) if known and status.path_stamp == self._path_stamp else None

    def _publish(self, path: Path | None) -> None:
        message = convert.path_message(path, self._frames.map)
        self._path_stamp = message.header.stamp
        self._paths.publish(message)
        self._navfn_paths.publish(message)
        self._display.show_reversing(path)
        if path and self._navigator.plan:
            self._plan_seconds.publish(self._navigator.plan.seconds)
            self._display.show_work(self._navigator.plan, self._navigator.costmap)

    def _on_settings(self, settings: Settings) -> None:
        warm_navigator(settings.planner.name)
        self._inbox.defer(lambda: self._navigator.configure(settings))

    @node.until_shutdown()
    def _beat(self) -> None:
        """From a thread of its own, so that a long search does not look like a dead node."""
        heartbeat = rospy.Publisher("course_agv/planner_heartbeat", Empty, queue_size=1)
        while not rospy.is_shutdown():
            heartbeat.publish()
            time.sleep(0.05)


if __name__ == "__main__":
    node.run("global_planner", GlobalPlannerNode)
