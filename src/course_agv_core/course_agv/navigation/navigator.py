"""The global side of navigation: owns the goal, decides when to plan, and says how it ended."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from course_agv.errors import GoalBlocked, Lost, NavigationFailure, NoPath, PluginError, Stalled, StartBlocked, Stuck
from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.navigation.arrival import furthest_rest, warning_of_doubt
from course_agv.navigation.review import PathReview
from course_agv.navigation.route_finder import RouteFinder
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.perception.scan import CleanScan
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.path import Path
from course_agv.planning.pipeline import Plan
from course_agv.settings import Settings

_REVIEW_EVERY = 0.4  # metres at top speed
_LONGEST_UNREVIEWED = 0.5  # seconds
_HYSTERESIS = 1.02  # a new path's cost is multiplied by this, so that the robot does not waver between two
_MOVED, _TURNED = 0.02, 0.05  # metres and radians; with less the robot is at rest
_RECOVERY_COUNT = 6
_ASK_EVERY = 0.9  # seconds between two plans that the follower asks for
_SECONDS_A_POSE, _LONGEST_PAUSE = 1e-4, 3.0  # a long search over poses puts the next one off
_CLEARED_RADIUS = 2.0  # metres
_BEFORE_ROAMING = 1.0  # seconds that a lost robot stands, as its next scans may be enough
_AT_REST = 1.5  # seconds
_LONGEST_STALL = 6.0  # seconds
_TROUBLE_RADIUS, _MOST_ASKED = 1.0, 15  # metres, and the plans that the follower may ask for without leaving them
_LONG_DETOUR, _LEAST_DETOUR = 3.0, 5.0  # times as long as the blocked way, and metres longer


class Navigator:
    """All poses are in the map's frame. `on_path` is told each new path; None means stop."""

    def __init__(
        self, grid: Grid, settings: Settings, rng: np.random.Generator, on_path: Callable[[Path | None], None]
    ) -> None:
        self.settings, self._on_path, self.routes = settings, on_path, RouteFinder(grid, settings, rng)
        self.obstacle_layer = self.routes.obstacle_layer
        self.goal: Goal | None = None
        self.plan: Plan | None = None
        self.failure: NavigationFailure | None = None  # of the last goal; None if it was reached
        self.warning = ""  # with which it was reached
        self.pose_covariance = np.zeros((3, 3))  # the localizer's, as last told
        self._begin(0.0)

    @property
    def costmap(self) -> Costmap:
        return self.routes.costmap

    def configure(self, settings: Settings) -> None:
        """Take other settings. A goal is kept, and planned for anew."""
        self.routes.configure(settings)
        self.settings, self.plan, self._review_at = settings, None, -math.inf

    def use_map(self, grid: Grid, growth: Growth) -> None:
        """Take another map. The path is kept, if it is still good."""
        self.routes.use_map(grid, growth)
        self._review_at, self._may_improve = -math.inf, True
        if self.plan and self.plan.partial:
            self.plan = None

    def _begin(self, now: float) -> None:
        self.routes.new_goal()
        self._review_at = self._moved_at = self._planned_at = self._improve_at = now
        self._blocked_since = self._direct_length = math.inf
        self._rest = self._trouble = Pose(math.inf, math.inf)
        self._follower: FollowerState | None = None
        self._times_asked = self._times_stuck = 0
        self._may_improve = False
        self._lost_since, self._lost_for = math.inf, 0.0  # and seconds before that, during this goal

    def go_to(self, goal: Goal, now: float) -> None:
        """Replace the goal. The next `step` plans."""
        self.goal, self.plan, self.failure, self.warning = goal, None, None, ""
        self._begin(now)

    def finish(self, failure: NavigationFailure | None) -> None:
        """End the goal, and stop the robot."""
        self.goal, self.failure = None, failure
        self._adopt(None)

    def observe(self, scan: CleanScan, pose: Pose) -> None:
        """`pose` is where the robot was at the scan's stamp."""
        self.routes.observe(scan, pose)

    def step(self, now: float, pose: Pose | None, follower: FollowerState | None) -> None:
        """`pose` is None while it is unknown; `follower` is, under a local planner that does not report."""
        if pose is None:
            self._hold(now, follower)
        if pose is None or self.goal is None:
            return
        self._lost_since, self._lost_for = math.inf, self._lost_for + max(now - self._lost_since, 0.0)
        if pose.distance(self._rest) > _MOVED or abs(wrap(pose.yaw - self._rest.yaw)) > _TURNED:
            self._rest, self._moved_at = pose, now
        if follower is FollowerState.CLEARING:
            self.obstacle_layer.forget_in_view(pose, _CLEARED_RADIUS)
        if self.plan and self._has_arrived(now, pose, self.plan, follower):
            off, tolerance = pose.distance(self.plan.path.end), self.settings.goal.tolerance
            self.warning = warning_of_doubt(self.pose_covariance, off, tolerance)
            self.finish(None)
        elif failure := self._failure(now, pose, follower):
            self.finish(failure)
        elif (asked := self._is_asked(now, pose, follower)) or now >= self._review_at:
            self._review_at = now + min(_REVIEW_EVERY / self.settings.robot.max_speed, _LONGEST_UNREVIEWED)
            self._review(now, pose, self.goal, asked)

    def wants_roaming(self, now: float) -> bool:
        """Whether the robot should drive about, so that its localizer can find it."""
        lost = now - self._lost_since - _BEFORE_ROAMING
        return self.goal is not None and 0 < lost < self.settings.navigation.roam_time - self._lost_for

    def _hold(self, now: float, follower: FollowerState | None) -> None:
        self._lost_since = min(self._lost_since, now)
        if follower is FollowerState.LOST:
            self.obstacle_layer.reset()  # what was seen of late was put in the wrong places
            self.plan, self._review_at = None, now
        given_up = now - self._moved_at > self._longest_rest() or self._lost_for > 2 * self._longest_rest()
        if self.goal is not None and given_up and not self.wants_roaming(now):
            self.finish(Lost("there is no pose to trust; give one with rviz's 2D Pose Estimate"))

    def _longest_rest(self) -> float:
        """For a local planner that never gives up. Ours has tried all its recoveries sooner."""
        options = self.settings.navigation
        return options.patience + _RECOVERY_COUNT * (
            options.progress_time + math.pi / self.settings.robot.max_turn_rate
        )

    def _has_arrived(self, now: float, pose: Pose, plan: Plan, follower: FollowerState | None) -> bool:
        end, options = plan.path.end, self.settings.goal
        if plan.partial or (end.yaw is not None and abs(wrap(end.yaw - pose.yaw)) > options.yaw_tolerance):
            return False
        if pose.distance(end) <= options.tolerance:
            return follower is FollowerState.ARRIVED or now - self._moved_at > _AT_REST
        has_settled = follower is FollowerState.ARRIVED and now - self._moved_at > _AT_REST
        return has_settled and pose.distance(end) <= furthest_rest(self.settings)

    def _failure(self, now: float, pose: Pose, follower: FollowerState | None) -> NavigationFailure | None:
        rested = now - self._moved_at
        if follower is FollowerState.BROKEN:
            return PluginError("the controller failed; the log has the line")
        if follower is FollowerState.STALLED and rested > _LONGEST_STALL:
            return Stalled(f"the wheels do not follow the commands at ({pose.x:.2f}, {pose.y:.2f})")
        if follower is FollowerState.STUCK or rested > self._longest_rest() or self._times_asked > _MOST_ASKED:
            cause = f" ({follower.value})" if follower and follower.value.startswith("Stale") else ""
            return Stuck(f"no progress at ({pose.x:.2f}, {pose.y:.2f}){cause}")
        if self.plan and self.plan.partial and rested > self.settings.navigation.patience:
            return GoalBlocked("the way to the goal is unexplored, and the map does not grow")
        return None

    def _is_asked(self, now: float, pose: Pose, follower: FollowerState | None) -> bool:
        """Whether the follower wants a new plan from here: once for each recovery, and while it is off its path."""
        stuck, self._follower = follower in RECOVERIES and follower is not self._follower, follower
        if pose.distance(self._trouble) > _TROUBLE_RADIUS:
            self._trouble, self._times_asked, self._times_stuck = pose, 0, 0
        asked = stuck or (follower is FollowerState.STRAYED and now - self._planned_at > _ASK_EVERY)
        if stuck:
            self._trouble = pose
        self._times_asked, self._times_stuck = self._times_asked + asked, self._times_stuck + stuck
        return asked

    def _driving(self) -> Driving:
        return Driving(self.routes.reverse_share(), stuck=self._times_stuck > 0)

    def _review(self, now: float, pose: Pose, goal: Goal, asked: bool) -> None:
        """Plan anew if the path is blocked or left, and now and then to look for a better one."""
        cost = self._path.cost_from(pose, self.routes.live_costmap()) if self.plan else math.inf
        self._may_improve = self._may_improve or len(self.obstacle_layer.memory.points) > 0
        due = self._may_improve and now >= self._improve_at and not (self.plan and self._path.is_committed)
        if cost < math.inf and not (asked or due or (self.plan and self.plan.partial)):
            return
        if self.plan and cost == math.inf:
            self._direct_length = self._path.length_left
        try:
            plan = self._plan(now, pose, goal)
        except NavigationFailure as failure:
            # A robot that has dodged to where no plan can start is led back by the path that it has.
            if cost == math.inf and not (isinstance(failure, StartBlocked) and self.plan):
                self._when_blocked(now, pose, goal, failure)
            return
        if cost == math.inf:
            self._adopt_or_wait(now, plan)
        elif asked or self._is_better(plan, pose, cost):
            self._adopt(plan)

    def _plan(self, now: float, pose: Pose, goal: Goal) -> Plan:
        self._planned_at, self._may_improve, searched = now, False, self.routes.planner.poses_searched
        try:
            return self.routes.plan(pose, goal, self._driving())
        finally:
            pause = min((self.routes.planner.poses_searched - searched) * _SECONDS_A_POSE, _LONGEST_PAUSE)
            self._improve_at = now + 2 * _REVIEW_EVERY / self.settings.robot.max_speed + pause
            self._review_at = max(self._review_at, now + pause * (self.plan is None))

    def _is_better(self, plan: Plan, pose: Pose, cost: float) -> bool:
        if self.plan and self.plan.partial and not plan.partial:
            return True
        new_cost = PathReview(plan.path).cost_from(pose, self.costmap)
        return _HYSTERESIS * new_cost + self.settings.navigation.replan_gain < cost

    def _adopt_or_wait(self, now: float, plan: Plan) -> None:
        """What blocks the way may soon go, and that is worth a little waiting if the detour is long."""
        if plan.path.length > max(
            _LONG_DETOUR * self._direct_length, self._direct_length + _LEAST_DETOUR
        ) and self._is_early(now):
            return self._adopt(None)
        self._blocked_since = self._direct_length = math.inf
        return self._adopt(plan)

    def _is_early(self, now: float) -> bool:
        self._blocked_since = min(self._blocked_since, now)
        return now - self._blocked_since < min(self.settings.navigation.detour_wait, self.settings.navigation.patience)

    def _when_blocked(self, now: float, pose: Pose, goal: Goal, failure: NavigationFailure) -> None:
        """What a finished map forbids fails at once. What only the laser has seen may yet go away, or may have gone."""
        is_growing = self.routes.growth is Growth.GOING_ON
        seen_by_laser = is_growing or len(self.obstacle_layer.memory.points) > 0
        if not isinstance(failure, (NoPath, GoalBlocked, StartBlocked)) or not seen_by_laser:
            return self.finish(failure)
        if self._blocked_since == math.inf and not is_growing:
            try:
                self.routes.plan_by_the_map(pose, goal, self._driving())
            except NavigationFailure as by_the_map:
                return self.finish(by_the_map)
        early = self._is_early(now) and self._direct_length < math.inf
        if not early and (plan := self.routes.look_again(now, pose, goal, self._driving())):
            self._blocked_since = self._direct_length = math.inf
            return self._adopt(plan)
        if now - self._blocked_since >= self.settings.navigation.patience:
            return self.finish(failure)
        return self._adopt(None)

    def _adopt(self, plan: Plan | None) -> None:
        self.plan = plan
        if plan:
            self._path = PathReview(plan.path)
        self._on_path(plan.path if plan else None)
