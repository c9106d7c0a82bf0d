"""The global side of navigation: owns the goal, plans and replans, and says how it ended."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from course_agv.errors import (
    GoalBlocked,
    GoalOffMap,
    Lost,
    NavigationFailure,
    NoPath,
    PluginError,
    Stalled,
    StartBlocked,
    Stuck,
)
from course_agv.geometry import Goal, Pose, wrap
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.navigation.state import RECOVERIES, FollowerState
from course_agv.navigation.unexplored import explored_part, hopeful_costmap, up_to_the_frontier
from course_agv.perception.mapped import ON_THE_MAP
from course_agv.perception.scan import CleanScan
from course_agv.perception.surroundings import Surroundings
from course_agv.planning.interface import Work
from course_agv.planning.path import Path
from course_agv.planning.pipeline import GlobalPlanner, Plan
from course_agv.settings import Settings

_REVIEW_EVERY = 0.4  # metres at top speed
_SLACK = 0.02  # metres of clearance that noise may take from a path before it counts as blocked
_CLEARED_RADIUS = 2.0  # metres
_ON_THE_GOAL, _CLOSE_LOOK = 0.2, 2.5  # metres
_LONGEST_STALL = 6.0  # seconds
_ROUND = 0.001  # metres
_NO_POINTS = np.empty((0, 2))


class Navigator:
    """All poses are in the map's frame. `on_path` is told each new path; None means stop."""

    def __init__(
        self, grid: Grid, settings: Settings, rng: np.random.Generator, on_path: Callable[[Path | None], None]
    ) -> None:
        self._rng, self._on_path = rng, on_path
        self.surroundings = Surroundings(0.05)
        self.goal: Goal | None = None
        self.plan: Plan | None = None
        self.failure: NavigationFailure | None = None  # of the last goal; None if it was reached
        self._begin(0.0)
        self.map, self.growth = grid, Growth.FINISHED
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        """Take other settings. A goal is kept, and planned for anew."""
        self.settings, self._planner, self.plan = settings, GlobalPlanner(settings, self._rng), None
        self.use_map(self.map, self.growth)

    def use_map(self, grid: Grid, growth: Growth) -> None:
        """Take another map. The path is kept, if it is still good."""
        self.map, self.growth, self._review_at, self._map_is_new = grid, growth, -math.inf, True
        whole = growth is Growth.FINISHED or self.settings.planner.allow_unknown
        self.costmap = self._known = Costmap(grid if whole else explored_part(grid), self.settings)
        self._hopeful: Costmap | None = None
        if self.plan and self.plan.partial:
            self.plan = None

    def _begin(self, now: float) -> None:
        self._began = self._review_at = self._moved_at = self._planned_at = now
        self._blocked_since = math.inf
        self._rest = Pose(math.inf, math.inf)
        self._along = 0.0

    def go_to(self, goal: Goal, now: float) -> None:
        """Replace the goal. The next `step` plans."""
        self.goal, self.plan, self.failure, self._hopeful = goal, None, None, None
        self._begin(now)

    def finish(self, failure: NavigationFailure | None) -> None:
        """End the goal, and stop the robot."""
        self.goal, self.failure = None, failure
        self._adopt(None)

    def observe(self, scan: CleanScan, pose: Pose) -> None:
        """`pose` is where the robot was at the scan's stamp."""
        self.surroundings.observe(scan, pose, lambda returns: self._known.unmapped(returns, ON_THE_MAP))

    def live_costmap(self) -> Costmap:
        """The costmap of the last plan, with all that the laser has seen standing."""
        return self._with_returns(self.costmap)

    def _with_returns(self, costmap: Costmap) -> Costmap:
        costmap.set_live(self.surroundings.memory.points)
        return costmap

    def plan_between(self, start: Pose, goal: Goal, tolerance: float) -> Plan:
        """A plan that is not followed. Raises a NavigationFailure."""
        return self._planner.plan(self._with_returns(self._known), start, goal, tolerance)

    def step(self, now: float, pose: Pose | None, follower: FollowerState | None) -> None:
        """`pose` is None while it is unknown; `follower` is, under a local planner that does not report."""
        if pose is None:
            self._hold(now, follower)
        if pose is None or self.goal is None:
            return
        if pose.distance(self._rest) > 0.02 or abs(wrap(pose.yaw - self._rest.yaw)) > 0.05:
            self._rest, self._moved_at = pose, now
        if follower is FollowerState.CLEARING:
            self.surroundings.forget_in_view(pose, _CLEARED_RADIUS)
        if self._has_arrived(now, pose, follower):
            self.finish(None)
        elif follower is FollowerState.BROKEN:
            self.finish(PluginError("the controller failed; the log has the line"))
        elif follower is FollowerState.STALLED and now - self._moved_at > _LONGEST_STALL:
            self.finish(Stalled(f"the wheels do not follow the commands at ({pose.x:.2f}, {pose.y:.2f})"))
        elif self.plan and self.plan.partial and now - self._moved_at > self.settings.navigation.patience:
            self.finish(GoalBlocked("the way to the goal is unexplored, and the map does not grow"))
        elif follower is FollowerState.STUCK or now - self._moved_at > self._longest_rest():
            cause = f" ({follower.value})" if follower and follower.value.startswith("Stale") else ""
            self.finish(Stuck(f"no progress at ({pose.x:.2f}, {pose.y:.2f}){cause}"))
        elif now >= self._review_at:
            self._review_at = now + min(_REVIEW_EVERY / self.settings.robot.max_speed, 0.5)
            self._review(now, pose, self.goal, follower in (FollowerState.STRAYED, *RECOVERIES))

    def _hold(self, now: float, follower: FollowerState | None) -> None:
        if follower is FollowerState.LOST:
            self.surroundings.reset()  # what was seen of late was put in the wrong places
            self.plan, self._review_at = None, now
        if self.goal is not None and now - self._moved_at > self._longest_rest():
            self.finish(Lost("there is no pose to trust; give one with rviz's 2D Pose Estimate"))

    def _longest_rest(self) -> float:
        """For a local planner that never gives up. Ours has tried all its recoveries sooner."""
        options = self.settings.navigation
        return options.patience + 6 * (options.progress_time + math.pi / self.settings.robot.max_turn_rate)

    def _has_arrived(self, now: float, pose: Pose, follower: FollowerState | None) -> bool:
        if self.plan is None or self.plan.partial:
            return False
        end, options = self.plan.path.end, self.settings.goal
        facing = end.yaw is None or abs(wrap(end.yaw - pose.yaw)) <= options.yaw_tolerance
        at_rest = follower is FollowerState.ARRIVED or now - self._moved_at > 1.5
        return facing and at_rest and pose.distance(end) <= options.tolerance

    def _review(self, now: float, pose: Pose, goal: Goal, asked: bool) -> None:
        """Plan anew if the path is blocked or left, and now and then to look for a better one."""
        self.live_costmap()
        asked = asked and now - self._planned_at > 0.9
        price = math.inf if asked else self._price_of_staying(pose)
        due = now - self._planned_at >= 2 * _REVIEW_EVERY / self.settings.robot.max_speed
        if price < math.inf and not (self._map_is_new or (due and len(self.surroundings.memory.points))):
            return
        self._planned_at, self._map_is_new = now, False
        try:
            plan = self._plan(pose, goal)
        except NavigationFailure as failure:
            # A robot that has dodged to where no plan can start is led back by the path that it has.
            if price == math.inf and not (isinstance(failure, StartBlocked) and self.plan):
                self._wait_or_fail(now, pose, goal, failure)
            return
        self._blocked_since = math.inf
        new_price = self.costmap.price_of(plan.path.points, _SLACK)
        completes = self.plan is not None and self.plan.partial and not plan.partial
        if price == math.inf or completes or 1.02 * new_price + self.settings.navigation.replan_gain < price:
            self._adopt(plan)

    def _price_of_staying(self, pose: Pose) -> float:
        if self.plan is None:
            return math.inf
        path = self.plan.path
        self._along, off = path.project(pose.x, pose.y, self._along - 0.5, self._along + 1.5)
        if off > self.settings.navigation.stray_distance:
            return math.inf
        return off + self.costmap.price_of(path.after(self._along), _SLACK)

    def _leeway(self) -> float:
        """How far the path may end from the goal, so that the robot still ends within the tolerance."""
        return self.settings.goal.tolerance - self.settings.goal.aim

    def _plan(self, pose: Pose, goal: Goal) -> Plan:
        """By known space if there is a way. Else, on a map that may grow, by unexplored space."""
        if self.costmap is not self._known:
            self.costmap = self._with_returns(self._known)
        try:
            return self._search(pose, goal)
        except (GoalBlocked, GoalOffMap, NoPath, StartBlocked):
            if self.growth is Growth.FINISHED:
                raise
        self._hopeful = self._hopeful or hopeful_costmap(self.map, pose, goal, self.settings)
        self.costmap = self._with_returns(self._hopeful)
        plan = self._search(pose, goal)
        if self.growth is Growth.GOING_ON:
            return plan
        # Until the map shows that it grows, its grey may be a kerb.
        path = up_to_the_frontier(plan.path, self.costmap.grid, self.settings)
        return plan._replace(path=path, partial=path is not plan.path)

    def _search(self, pose: Pose, goal: Goal) -> Plan:
        if self.settings.robot.footprint.swing < _ROUND and pose.distance(goal) <= self._leeway():
            # A round robot can turn wherever it stands, also where no path would have its padding.
            return Plan(Path(np.array([pose[:2]]), goal.yaw), 0.0, 0, Work)
        try:
            return self._planner.plan(self.costmap, pose, goal, self._leeway())
        except GoalBlocked:
            points = self.surroundings.memory.points
            on_goal = np.hypot(*(points - goal[:2]).T) < self.settings.robot.circumscribed_radius + _ON_THE_GOAL
            if pose.distance(goal) < _CLOSE_LOOK or not on_goal.any():
                raise
        # What stands on a distant goal may be gone by the time the robot is there.
        self.surroundings.memory.keep(~on_goal)
        return self._planner.plan(self.live_costmap(), pose, goal, self._leeway())

    def _wait_or_fail(self, now: float, pose: Pose, goal: Goal, failure: NavigationFailure) -> None:
        """What the map forbids fails at once. What only the laser forbids may yet go away."""
        if self._blocked_since == math.inf:
            if not isinstance(failure, (NoPath, GoalBlocked, StartBlocked)) or not len(self.surroundings.memory.points):
                return self.finish(failure)
            self.costmap.set_live(_NO_POINTS)
            try:
                self._planner.plan(self.costmap, pose, goal, self._leeway())
            except NavigationFailure as by_the_map:
                return self.finish(by_the_map)
            self.surroundings.memory.forget(before=self._began)
            self._blocked_since = now
        if now - self._blocked_since >= self.settings.navigation.patience:
            return self.finish(failure)
        return self._adopt(None)

    def _adopt(self, plan: Plan | None) -> None:
        self.plan, self._along = plan, 0.0
        self._on_path(plan.path if plan else None)
