"""The global side of navigation: a state machine that owns the goal, the path and the recoveries.

Each method that decides something returns the next state. Only `_enter` changes it.
"""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from course_agv import errors, values
from course_agv.errors import GoalBlocked, NavigationFailure, NoPath, PartDied, StartBlocked
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Station
from course_agv.navigation.arrival import has_arrived, uncertainty_warning
from course_agv.navigation.circling import CirclingWatch, weight_on
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.dock_visits import DockVisits, zone_on_the_dock
from course_agv.navigation.fix import Fix
from course_agv.navigation.keep_out import zone_under
from course_agv.navigation.navigator_states import (
    Docking,
    Following,
    Idle,
    Lost,
    Planning,
    Recovering,
    State,
    Suspended,
    Undocking,
    Waiting,
)
from course_agv.navigation.recovery import longest_rest
from course_agv.navigation.replanning import (
    Schedule,
    is_a_small_change,
    is_another_route,
    is_long_detour,
    is_worth_changing,
)
from course_agv.navigation.rest import RestTimer
from course_agv.navigation.review import PathReview
from course_agv.navigation.route_finder import RouteFinder
from course_agv.navigation.state import FollowerState
from course_agv.navigation.task import Task
from course_agv.perception.scan import CleanScan
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.path import Path
from course_agv.planning.pipeline import Plan
from course_agv.settings import Settings

log = logging.getLogger(__name__)

_TIME_TO_ERASE = 6.0  # seconds after which SLAM's map shows that a door has opened


class Navigator:
    """Goals and paths are in the map's frame. Give the follower `directive` after each call."""

    def __init__(self, grid: Grid, settings: Settings, rng: np.random.Generator) -> None:
        self.routes = RouteFinder(grid, settings, rng)
        self.obstacle_layer = self.routes.obstacle_layer
        self.state: State = Idle()
        self.pose_covariance = np.zeros((3, 3))  # the localizer's newest
        self._task: Task | None = None
        self._path: Path | None = None  # the last that the follower was given; it is kept while planning
        self._cleared_at: float | None = None
        self._docks, self._circling_weight = DockVisits(self.routes), 1.0
        self._zone_to_leave: str | None = None

    @property
    def settings(self) -> Settings:
        return self.routes.settings

    @property
    def goal(self) -> Goal | None:
        target = self.target
        return target.goal if isinstance(target, Station) else target

    @property
    def target(self) -> Goal | Station | None:
        """What `go_to` was given."""
        return (self._task.station or self._task.goal) if self._task else None

    @property
    def plan(self) -> Plan | None:
        following = _following_in(self.state)
        return following.plan if following else None

    @property
    def failure(self) -> NavigationFailure | None:
        """Of the last goal."""
        return self.state.failure if isinstance(self.state, Idle) else None

    @property
    def warning(self) -> str:
        """With which the last goal was reached."""
        return self.state.warning if isinstance(self.state, Idle) else ""

    @property
    def waits_for(self) -> str:
        """Why the robot has no path, in a sentence. Empty unless it is waiting for one."""
        if not isinstance(self.state, Waiting):
            return ""
        return f"Waiting: {'a person' if self.state.for_a_person else 'an obstacle'} blocks the path."

    @property
    def notice(self) -> str:
        """What the user should be told while the robot is not simply driving to its goal; or nothing."""
        if isinstance(self.state, (Docking, Undocking)):
            what = "Docking at" if isinstance(self.state, Docking) else "Undocking from"
            return f"{what} {values.shown(self.state.station.name)}."
        if self._zone_to_leave and self.plan and self.plan.zone_margin is not None:
            return f"Leaving the keep-out zone {values.shown(self._zone_to_leave)}, slowly and by the shortest way."
        return self.waits_for

    @property
    def costmap(self) -> Costmap:
        return self.routes.costmap

    @property
    def directive(self) -> Directive:
        state, settings, recovery, station = self.state, self.settings, None, ""
        if isinstance(state, (Idle, Suspended)):
            mode = Mode.STOP
        elif isinstance(state, Recovering):
            mode, recovery = Mode.RECOVER, state.step.kind
        elif isinstance(state, Lost) and state.roaming:
            mode = Mode.ROAM
        elif isinstance(state, (Docking, Undocking)):
            mode, station = Mode.DOCK if isinstance(state, Docking) else Mode.UNDOCK, state.station.name
        else:
            mode = Mode.FOLLOW if self._path else Mode.WAIT
        limit = settings.navigation.speed_limit or None
        allow_unknown = settings.planner.allow_unknown or self.routes.growth is Growth.GOING_ON
        margin = self.plan.zone_margin if self.plan else None
        return Directive(
            mode, self._path, settings.goal, limit, allow_unknown, recovery, self._cleared_at, station, margin
        )

    def go_to(self, target: Goal | Station, now: float) -> None:
        """Replace the goal. The next `step` plans."""
        self.routes.new_goal()
        if self.routes.site.lanes:  # or a lane that was blocked once would never be tried again
            self.obstacle_layer.memory.forget(before=now - self.settings.lanes.blocked_time)
        goal, station = (target.approach, target) if isinstance(target, Station) else (target, None)
        self._task = Task(goal, station, RestTimer(now), Schedule(now), CirclingWatch(now))
        self._enter(Planning())

    def abort(self, failure: NavigationFailure) -> None:
        """End the goal, and stop the robot."""
        self._enter(Idle(failure))

    def node_died(self, node: str, now: float) -> None:
        if self._task:
            others = self.state.died_at if isinstance(self.state, Suspended) else {}
            self._enter(Suspended({**others, node: now}))

    def node_revived(self, node: str, now: float) -> None:
        if not (self._task and isinstance(self.state, Suspended) and node in self.state.died_at):
            return
        if node.endswith("localizer") and self.settings.localizer.name == "slam":
            self.abort(PartDied(f"{node} has begun a new map, in which the goal's coordinates are not valid"))
        elif others := {name: time for name, time in self.state.died_at.items() if name != node}:
            self._enter(Suspended(others))
        else:
            self.go_to(self._task.station or self._task.goal, now)

    def configure(self, settings: Settings) -> None:
        """Take other settings. A goal is kept, and planned for again."""
        self.routes.configure(settings)
        self._review_soon(drop_plan=True)

    def use_site(self, site: Site) -> None:
        """Take another site, as when a zone is switched. A goal is kept, and planned for again."""
        self.routes.use_site(site)
        self._circling_weight = weight_on(site, self.settings)
        self._review_soon(drop_plan=True)
        if isinstance(self.state, Docking) and (closed := zone_on_the_dock(self.state.station, site, self.settings)):
            self.abort(closed)

    def use_map(self, grid: Grid, growth: Growth) -> None:
        """Take another map. The path is kept, if it is still good."""
        self.routes.use_map(grid, growth)
        self._review_soon(drop_plan=bool(self.plan and self.plan.partial))

    def clear_obstacles(self, now: float) -> None:
        """Forget what the laser has seen. The follower forgets what it can see again."""
        self.obstacle_layer.memory.forget()
        self._cleared_at = now

    def observe(self, scan: CleanScan, pose: Pose, fix: Fix) -> None:
        """`pose` is where the robot was at the scan's stamp, in the frame of the fix."""
        if fix.trusted:
            self.routes.observe(scan, fix.correction.compose(pose))

    def step(self, now: float, fix: Fix | None, report: FollowerState | None) -> None:
        """`fix` is None while the pose is stale. `report` is None under a local planner that does not report."""
        if fix and not fix.trusted:
            self.obstacle_layer.reset()  # the last scans were put in the wrong places
            self._review_soon(drop_plan=True)
        state, task = self.state, self._task
        if task is None or isinstance(state, Idle):
            return
        if isinstance(state, Suspended):
            self._enter(self._while_suspended(state, now))
        elif isinstance(state, (Docking, Undocking)):
            self._enter(self._docks.while_at_the_dock(state, task, now, fix, report))
        elif fix and _must_plan(state) and (undocking := self._docks.way_out(fix)):
            self._enter(undocking)
        elif fix is None or not fix.trusted:
            self._enter(self._while_lost(state, task, now))
        else:
            if isinstance(state, Lost):
                task.seconds_lost += now - state.since
                state = state.before
            pose = fix.on_map
            task.rest.update(now, pose, is_excused=isinstance(state, Waiting) and state.for_a_person)
            task.circling.update(now, pose, 0.0 if isinstance(state, Waiting) else self._circling_weight, self.settings)
            after = self._end(state, task, now, pose, report) or self._go_on(state, task, now, pose, report)
            self._enter(self._docks.after_the_drive(state, after, task, now, fix) if isinstance(after, Idle) else after)

    def _enter(self, state: State) -> None:
        was_at_a_dock, self.state = isinstance(self.state, (Docking, Undocking)), state
        if following := _following_in(state):
            self._path = following.plan.path
        elif isinstance(state, (Docking, Undocking)):
            self._path = state.path
        elif was_at_a_dock or isinstance(state, (Idle, Waiting, Suspended)):
            self._path = None
        if isinstance(state, Idle):
            self._task = None

    def _review_soon(self, drop_plan: bool) -> None:
        if self._task:
            self._task.schedule.check_at_once()
            self._task.schedule.note_change()
        if drop_plan and self.plan:
            self._enter(replace(self.state, before=Planning()) if isinstance(self.state, Lost) else Planning())

    def _while_suspended(self, state: Suspended, now: float) -> State:
        if now - min(state.died_at.values()) > self.settings.navigation.patience:
            return Idle(PartDied(f"{' and '.join(state.died_at)} has not come back"))
        return state

    def _while_lost(self, state: Planning | Following | Recovering | Waiting | Lost, task: Task, now: float) -> State:
        """The robot stands at first, as its next scans may be enough. Then it roams, to see something new."""
        if not isinstance(state, Lost):
            state = Lost(now, state.following if isinstance(state, Recovering) else state)
        options, limit = self.settings.navigation, longest_rest(self.settings)
        roaming = 0 < now - state.since - options.roam_delay < options.roam_time - task.seconds_lost
        if not roaming and (task.rest.seconds(now) > limit or task.seconds_lost > 2 * limit):
            return Idle(errors.Lost("the robot's pose is unknown; give one with rviz's 2D Pose Estimate"))
        return replace(state, roaming=roaming)

    def _end(self, state: State, task: Task, now: float, pose: Pose, report: FollowerState | None) -> Idle | None:
        """If the goal has been reached, or has failed."""
        following, rested, options = _following_in(state), task.rest.seconds(now), self.settings.navigation
        if following and not following.plan.partial:
            end = following.plan.path.end
            if has_arrived(pose, end, report is FollowerState.ARRIVED, rested, self.settings):
                return Idle(None, uncertainty_warning(self.pose_covariance, pose.distance(end), self.settings.goal))
        if report is FollowerState.BROKEN:
            return Idle(errors.PluginError("the controller failed; the log has the line"))
        if report is FollowerState.STALLED and rested > options.stall_time:
            return Idle(errors.Stalled(f"the wheels do not follow the commands at ({pose.x:.2f}, {pose.y:.2f})"))
        has_given_up = report is FollowerState.STUCK or task.recovery.replans > options.most_replans
        if has_given_up or rested > longest_rest(self.settings):
            return _stuck(pose, report)
        if task.circling.has_noticed:
            return Idle(
                errors.Stuck(f"the robot moves back and forth at ({pose.x:.2f}, {pose.y:.2f}), and gets no further")
            )
        if following and following.plan.partial and following.plan.zone_margin is None and rested > options.patience:
            return Idle(GoalBlocked("the path to the goal is unexplored, and the map does not grow"))
        return None

    def _go_on(
        self,
        state: Planning | Following | Recovering | Waiting,
        task: Task,
        now: float,
        pose: Pose,
        report: FollowerState | None,
    ) -> State:
        is_blocked = task.recovery.update(pose, report, self.settings)
        if isinstance(state, Recovering):
            return self._while_recovering(state, task, now, pose)
        if isinstance(state, Following) and is_blocked:
            return self._begin_recovery(state, task, now, pose)
        has_strayed = report is FollowerState.STRAYED and task.schedule.allows_plan_for_straying(now)
        if has_strayed or task.schedule.is_check_due(now):
            return self._review(state, task, now, pose, must_plan=has_strayed)
        return state

    def _begin_recovery(self, state: Following, task: Task, now: float, pose: Pose) -> State:
        step = task.recovery.begin_next(now, pose, self.settings)
        if step is None:
            return _stuck(pose, None)
        if step.kind is FollowerState.CLEARING:
            self.obstacle_layer.forget_in_view(self.settings.navigation.clearing_radius)
            self._cleared_at = now
        return Recovering(state, step)

    def _while_recovering(self, state: Recovering, task: Task, now: float, pose: Pose) -> State:
        """It plans one step after it began, so that the follower has been told before a long search."""
        if state.has_planned and now >= state.step.until:
            return state.following
        if state.has_planned and not task.schedule.is_check_due(now):
            return state
        reviewed = self._review(state.following, task, now, pose, must_plan=not state.has_planned)
        return Recovering(reviewed, state.step, True) if isinstance(reviewed, Following) else reviewed

    def _review(
        self, state: Planning | Following | Waiting, task: Task, now: float, pose: Pose, must_plan: bool
    ) -> State:
        """Check the path. Plan if there is none, if it is blocked or left, and now and then to find a better one."""
        task.schedule.note_check(now, self.settings)
        task.recovery.replans += must_plan
        if len(self.obstacle_layer.memory.points) or len(self.routes.trails.points):
            task.schedule.note_change()
        if isinstance(state, Following) and state.plan.zone_margin is not None:
            is_good = not must_plan and state.review.cost_from(pose, self.routes.live_costmap()) < math.inf
            if is_good and state.review.length_left > self.settings.goal.aim and self.routes.must_leave_a_zone(pose):
                return state
            state = Planning()
        if isinstance(state, Following):
            cost = state.review.cost_from(pose, self.routes.live_costmap())
            if cost < math.inf:
                may_improve = task.schedule.is_improvement_due(now) and not state.review.is_committed
                must_plan = must_plan or self.routes.has_a_needless_swerve(state.plan)
                if must_plan or may_improve or state.plan.partial:
                    return self._improve(state, task, now, pose, None if must_plan else cost)
                return state
        return self._replace_path(state, task, now, pose)

    def _improve(self, state: Following, task: Task, now: float, pose: Pose, cost: float | None) -> Following:
        """Without a `cost` to beat, any new path is taken."""
        try:
            plan = self._plan(state, task, now, pose)
        except NavigationFailure:
            return state
        if cost is None or (state.plan.partial and not plan.partial) or plan.zone_margin is not None:
            return _follow(plan)
        if len(self.routes.trails.points) and not is_a_small_change(plan.path, state.review.length_left, pose):
            return state
        new_cost = PathReview(plan.path).cost_from(pose, self.costmap)
        return _follow(plan) if is_worth_changing(new_cost, cost, self.settings) else state

    def _replace_path(self, state: Planning | Following | Waiting, task: Task, now: float, pose: Pose) -> State:
        """What blocks the path may soon go. So a long detour is taken only after a short wait."""
        if isinstance(state, Waiting):
            waiting = state
        else:
            waiting = (
                Waiting(now, state.review.length_left, state.plan.path)
                if isinstance(state, Following)
                else Waiting(now)
            )
        options, length = self.settings.navigation, waiting.blocked_length
        is_early = length is not None and now - waiting.since < min(options.detour_wait, options.patience)
        try:
            plan = self._plan(state, task, now, pose)
        except NavigationFailure as failure:
            if isinstance(failure, StartBlocked) and isinstance(state, Following):
                return state  # the robot has swerved to where no plan can start, and its path leads it back
            return self._without_a_path(waiting, task, now, pose, failure, is_early)
        is_long = length is not None and is_long_detour(plan.path.length, length, self.settings)
        if is_early and (is_long or is_another_route(plan.path, waiting.free_path, self.settings)):
            task.recovery.start_again()
            return waiting
        return _follow(plan)

    def _without_a_path(
        self, waiting: Waiting, task: Task, now: float, pose: Pose, failure: NavigationFailure, is_early: bool
    ) -> State:
        """What a finished map forbids fails at once. What only the laser has seen may go away, or may have gone."""
        is_growing, driving = self.routes.growth is Growth.GOING_ON, self._driving(task)
        seen_by_laser = is_growing or len(self.obstacle_layer.memory.points) > 0
        if not isinstance(failure, (NoPath, GoalBlocked, StartBlocked)) or not seen_by_laser:
            return Idle(failure)
        if waiting.since == now and not is_growing:
            try:
                waiting = replace(waiting, free_path=self.routes.plan_by_the_map(pose, task.goal, driving).path)
            except NavigationFailure as by_the_map:
                return Idle(by_the_map)
        if waiting.free_path and self.routes.has_a_person_on(waiting.free_path):
            waiting = replace(waiting, for_a_person=True)
        if not is_early and (plan := self.routes.look_again(now, pose, task.goal, driving)):
            return _follow(plan)
        options = self.settings.navigation
        patience = max(options.patience, options.person_patience * waiting.for_a_person)
        if now - waiting.since >= patience + (_TIME_TO_ERASE if is_growing else 0.0):
            return Idle(failure)
        task.recovery.start_again()
        return waiting

    def _plan(self, state: State, task: Task, now: float, pose: Pose) -> Plan:
        planner, before = self.routes.planner, self.routes.planner.poses_searched
        has_waited = isinstance(state, Waiting) and now - state.since >= self.settings.navigation.detour_wait
        before_zone, self._zone_to_leave = self._zone_to_leave, zone_under(pose, self.routes.site, self.settings)
        if self._zone_to_leave not in (None, before_zone):
            log.warning("the robot is in the keep-out zone %s, and must leave it", values.shown(self._zone_to_leave))
        try:
            return self.routes.plan(pose, task.goal, self._driving(task)._replace(may_drive_back=has_waited))
        finally:
            task.schedule.note_plan(now, planner.poses_searched - before, isinstance(state, Following), self.settings)

    def _driving(self, task: Task) -> Driving:
        return Driving(self.routes.reverse_share(), stuck=task.recovery.has_begun)


def _follow(plan: Plan) -> Following:
    return Following(plan, PathReview(plan.path))


def _must_plan(state: State) -> bool:
    return isinstance(state.before if isinstance(state, Lost) else state, Planning)


def _following_in(state: State) -> Following | None:
    """Two other states keep the path that was followed."""
    inner = state.following if isinstance(state, Recovering) else state.before if isinstance(state, Lost) else state
    return inner if isinstance(inner, Following) else None


def _stuck(pose: Pose, report: FollowerState | None) -> Idle:
    cause = f" ({report.value})" if report and report.value.startswith("Stale") else ""
    return Idle(errors.Stuck(f"no progress at ({pose.x:.2f}, {pose.y:.2f}){cause}"))
