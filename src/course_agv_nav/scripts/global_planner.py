#!/usr/bin/env python
"""Owns the goal: takes the map, the robot's pose and scans, and publishes the directive and the path."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import math

import numpy as np
import rospy
from course_agv_nav.msg import Directive as DirectiveMessage
from course_agv_nav.msg import DriveStatus, FollowerStatus
from course_agv_nav.srv import Plan, SendMission
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Path as PathMessage
from nav_msgs.srv import GetPlan, GetPlanRequest
from std_msgs.msg import Float64, String
from std_srvs.srv import Empty

from course_agv import values
from course_agv.control.interface import DriveEstimate
from course_agv.errors import Cancelled, ClockReset, NavigationFailure
from course_agv.geometry import ORIGIN, Goal, Pose
from course_agv.maps.site.stations import Station
from course_agv.navigation.directive import AT_A_DOCK, Directive
from course_agv.navigation.navigator import Navigator
from course_agv.navigation.navigator_states import Planning
from course_agv.navigation.state import REACHED, FollowerState
from course_agv.settings import NAVIGATOR_SECTIONS, Settings
from course_agv.warmup import warm_navigator, warm_site
from course_agv_ros import clock, convert, liveness, node, params
from course_agv_ros.directives import DirectivePublisher
from course_agv_ros.displays import GlobalDisplay
from course_agv_ros.frames import Frames
from course_agv_ros.goals import GoalServer, goal_from, target_from
from course_agv_ros.inbox import Inbox
from course_agv_ros.maps import MapFeed
from course_agv_ros.missions import MissionServer
from course_agv_ros.reconfigure import LiveSettings
from course_agv_ros.scans import SteadyFeed
from course_agv_ros.sites import SiteFeed


class GlobalPlannerNode:
    def __init__(self) -> None:
        self._inbox, self._frames, self._resets = Inbox(), Frames(), clock.ResetWatch()
        self._display = GlobalDisplay(self._frames.map)
        self._directives = DirectivePublisher(DirectiveMessage, self._frames.map)
        self._plan_seconds = rospy.Publisher("course_agv/plan_seconds", Float64, queue_size=5)
        self._goals = GoalServer(self._inbox.defer, self._on_goal, self._on_cancel)
        self._pose, self._status = ORIGIN, FollowerStatus()
        self._shown_at: float | None = None

        settings = params.read_settings()
        self._scans = SteadyFeed(self._frames, settings)
        warm_navigator(settings.planner.name)
        self._maps = MapFeed()
        self._navigator = Navigator(self._maps.wait(), settings, np.random.default_rng(params.seed()))
        self._sites = SiteFeed(lambda site: warm_site())
        clock.wait_for_clock()
        node.wait_for(
            f"tf from {self._frames.map} to {self._frames.base}",
            lambda: self._frames.fix(rospy.get_time(), settings),
        )

        rospy.Subscriber("course_agv/follower_status", FollowerStatus, self._on_status, queue_size=1)
        rospy.Subscriber("course_agv/drive_status", DriveStatus, self._on_drive, queue_size=1)
        rospy.Subscriber("amcl_pose", PoseWithCovarianceStamped, self._on_estimate, queue_size=1)
        rospy.Subscriber(liveness.DIED, String, lambda name: self._inbox.defer(lambda: self._on_death(name.data)))
        rospy.Subscriber(liveness.REVIVED, String, lambda name: self._inbox.defer(lambda: self._on_revival(name.data)))
        self._inbox.service("course_agv/global_plan", Plan, lambda request: self._replan())
        self._inbox.service("move_base/make_plan", GetPlan, self._make_plan)
        self._inbox.service("move_base/clear_costmaps", Empty, lambda request: self._clear())
        self._missions = MissionServer(
            SendMission, self._inbox, self._goals, lambda: self._sites.site, self._frames.map
        )
        LiveSettings(settings, NAVIGATOR_SECTIONS, self._on_settings)
        rospy.on_shutdown(lambda: self._directives.send(Directive()))
        rospy.loginfo("Ready for a goal.")
        while not rospy.is_shutdown():
            self._inbox.work(wait=0.04)
            self._step()

    def _step(self) -> None:
        self._follow_the_map()
        if self._sites.site is not self._navigator.routes.site and (self._sites.site or self._navigator.routes.site):
            self._navigator.use_site(self._sites.site)
        navigator, now = self._navigator, rospy.get_time()
        if self._resets.is_new(now):
            self._missions.world_was_reset()
            navigator.abort(ClockReset("the world was reset, or time jumped back"))
        if self._resets.is_settling(now):
            navigator.obstacle_layer.reset()
            self._scans.clear()
        fix = self._scans.update(now, navigator.settings, navigator.observe)
        if fix:
            self._pose = fix.on_map if fix.trusted else self._pose
        notice = navigator.notice
        navigator.step(now, fix, self._follower_state())
        if navigator.notice != notice:
            self._announce()
        self._publish(navigator.directive)
        self._goals.feed_back(self._pose, self._frames.map)
        if self._goals.active and navigator.goal is None:
            success = f"{REACHED} {navigator.warning}".strip()
            self._goals.finish(navigator.failure, success)
            self._display.say(
                str(navigator.failure or success), self._pose, not (navigator.failure or navigator.warning)
            )
        self._missions.step(now)
        if self._display.wants_costmap and (self._shown_at is None or abs(now - self._shown_at) > 1.0):
            self._shown_at = now
            self._display.show_costmap(navigator.routes.live_costmap(), self._pose)

    def _follow_the_map(self) -> None:
        grid, growth = self._maps.wait(), self._maps.growth
        if grid is not self._navigator.routes.map or growth is not self._navigator.routes.growth:
            self._navigator.use_map(grid, growth)

    def _on_death(self, name: str) -> None:
        if self._navigator.goal:
            self._display.say(f"Waiting for {name}", self._pose, False)
        self._navigator.node_died(name, rospy.get_time())

    def _on_revival(self, name: str) -> None:
        before = self._navigator.state
        self._navigator.node_revived(name, rospy.get_time())
        if self._navigator.state is not before and isinstance(self._navigator.state, Planning):
            self._announce()

    def _on_goal(self, message: PoseStamped) -> PoseStamped:
        """A station's name is replaced by its pose."""
        try:
            self._go_to(target := target_from(message, self._frames, self._sites.site))
        except NavigationFailure as failure:
            self._navigator.abort(failure)
        else:
            if isinstance(target, Station):
                return PoseStamped(convert.header(self._frames.map), convert.pose_message(*target.goal))
        return message

    def _go_to(self, target: Goal | Station) -> None:
        self._navigator.go_to(target, rospy.get_time())
        self._publish(self._navigator.directive)  # before the search
        self._announce()

    def _announce(self) -> None:
        navigator = self._navigator
        if navigator.notice:
            self._display.say(navigator.notice, self._pose, navigator.directive.mode in AT_A_DOCK)
        elif isinstance(navigator.target, Station):
            self._display.say(f"Going to {values.shown(navigator.target.name)}", self._pose, True)
        elif goal := navigator.goal:
            self._display.say(f"Going to ({goal.x:.2f}, {goal.y:.2f})", self._pose, True)

    def _on_cancel(self) -> None:
        self._navigator.abort(Cancelled("the goal was withdrawn"))

    def _replan(self) -> bool:
        if self._navigator.target is not None:
            self._go_to(self._navigator.target)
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
        self._navigator.clear_obstacles(rospy.get_time())
        return ()

    def _on_status(self, status: FollowerStatus) -> None:
        self._status = status

    def _on_estimate(self, message: PoseWithCovarianceStamped) -> None:
        self._navigator.pose_covariance = np.reshape(message.pose.covariance, (6, 6))[np.ix_((0, 1, 5), (0, 1, 5))]

    def _on_drive(self, status: DriveStatus) -> None:
        estimate = DriveEstimate(status.delay, status.lag, status.uncertainty)
        self._inbox.defer(lambda: self._display.show_drive(estimate))

    def _follower_state(self) -> FollowerState | None:
        """What the local planner says of the present path, if it says anything."""
        status = self._status
        known = status.state in [state.value for state in FollowerState]
        return FollowerState(status.state) if known and status.path_stamp == self._directives.path_stamp else None

    def _publish(self, directive: Directive) -> None:
        is_new_path, plan = directive.path is not self._directives.directive.path, self._navigator.plan
        self._directives.send(directive)
        if is_new_path:
            self._display.show_reversing(directive.path)
        if is_new_path and plan:
            self._plan_seconds.publish(plan.seconds)
            self._display.show_work(plan, self._navigator.costmap)

    def _on_settings(self, settings: Settings) -> None:
        warm_navigator(settings.planner.name)
        self._inbox.defer(lambda: self._navigator.configure(settings))


if __name__ == "__main__":
    node.run("global_planner", GlobalPlannerNode)
