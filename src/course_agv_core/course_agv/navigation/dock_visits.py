"""The navigator's steps at a station: it docks, tries again after a failure, and undocks before it plans."""

from __future__ import annotations

import numpy as np

from course_agv import values
from course_agv.errors import (
    DockMissed,
    DockNotSeen,
    GoalBlocked,
    GoalInKeepOut,
    NavigationFailure,
    NoPath,
    Stalled,
    StationOccupied,
    Stuck,
)
from course_agv.geometry import Pose, wrap
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Station
from course_agv.navigation.circling import CirclingWatch
from course_agv.navigation.fix import Fix
from course_agv.navigation.keep_out import zone_under
from course_agv.navigation.navigator_states import Docking, Idle, Planning, State, Undocking, Waiting
from course_agv.navigation.rest import RestTimer
from course_agv.navigation.route_finder import RouteFinder
from course_agv.navigation.state import FollowerState
from course_agv.navigation.task import Task
from course_agv.planning.path import Path
from course_agv.settings import Settings

_SHORTEST_UNDOCKING = 0.15  # metres
_SAME_HEADING = 0.35  # radians
_IN_THE_DOCK = 0.15  # metres from its pose on the map, within which a robot that did not dock itself counts as docked
_NOT_MOVED = 0.5  # metres by which the estimate of a docked robot may shift


class DockVisits:
    """Distances into a dock are by the odometry, as the map may be wrong there."""

    def __init__(self, routes: RouteFinder) -> None:
        self._routes = routes
        self._station: Station | None = None  # in whose dock the robot may be
        self._entered_at, self._last = Pose(), Fix("", Pose(), 0.0)  # the last fix in that dock

    def after_the_drive(self, before: State, end: Idle, task: Task, now: float, fix: Fix) -> Idle | Docking:
        """Docking follows the drive to a station, and an obstacle on the station has a failure of its own."""
        station, routes = task.station, self._routes
        if station is None:
            return end
        blocked = before.free_path if isinstance(before, Waiting) else None
        if isinstance(end.failure, (GoalBlocked, NoPath)) and blocked and routes.is_blocked_only_at_its_end(blocked):
            return Idle(StationOccupied(f"something stands at the station {values.shown(station.name)}"))
        if end.failure or not station.dock:
            return end
        if closed := zone_on_the_dock(station, routes.site, routes.settings):
            return Idle(closed)
        task.rest, self._station, self._entered_at, self._last = RestTimer(now), station, fix.pose, fix
        return Docking(station, Path(np.array((fix.on_map[:2], station.goal[:2])), station.goal.yaw))

    def while_at_the_dock(
        self, state: Docking | Undocking, task: Task, now: float, fix: Fix | None, report: FollowerState | None
    ) -> State:
        """The localizer need not trust its pose meanwhile. After a failure, the robot undocks and tries again."""
        if fix:
            task.rest.update(now, fix.pose)
            self._last = fix
        if report is FollowerState.DOCKED and isinstance(state, Docking):
            return Idle()
        if report is FollowerState.UNDOCKED and isinstance(state, Undocking):
            self._station, task.rest, task.circling = None, RestTimer(now), CirclingWatch(now)
            return Planning()
        if not (failure := _failure_at_the_dock(state, report, task.rest.seconds(now), self._routes.settings)):
            return state
        task.failed_dockings, task.rest = task.failed_dockings + 1, RestTimer(now)
        return Planning() if _may_retry(state.station, failure, task.failed_dockings) else Idle(failure)

    def way_out(self, fix: Fix) -> Undocking | None:
        """If the robot is still where it has last driven into a dock, or has been placed in one."""
        pose, stations = fix.on_map, self._routes.site.stations
        if not (self._station and _is_near(pose, self._last.on_map, _NOT_MOVED)):
            self._station = next((each for each in stations if each.dock and _is_near(pose, each.pose)), None)
            if self._station and self._station.dock:
                self._entered_at, self._last = fix.pose.compose(self._station.dock.approach), fix
        if not (self._station and (dock := self._station.dock)):
            return None
        behind = self._last.pose.inverse().compose(self._entered_at).x
        if -dock.gear * behind < _SHORTEST_UNDOCKING:
            self._station = None
            return None
        return Undocking(self._station, Path(np.array((pose[:2], pose.compose(Pose(behind))[:2])), pose.yaw))


def _failure_at_the_dock(
    state: Docking | Undocking, report: FollowerState | None, rested: float, settings: Settings
) -> NavigationFailure | None:
    """`rested` is for how many seconds the robot has stood still."""
    options, station = settings.navigation, f"the station {values.shown(state.station.name)}"
    if report is FollowerState.DOCK_MISSED:
        return DockMissed(f"the robot has not ended within the tolerance of the dock at {station}")
    if report is FollowerState.STALLED and rested > options.stall_time:
        return Stalled(f"the wheels do not follow the commands at {station}")
    if report is FollowerState.DOCK_NOT_SEEN and rested > options.recovery_wait:
        return DockNotSeen(f"the laser does not show the dock of {station}")
    if rested <= options.patience:
        return None
    if report is FollowerState.DOCK_OCCUPIED:
        return StationOccupied(f"something stands in the dock of {station}")
    if report is None:
        return Stuck(f"the local planner does not answer, or cannot dock, at {station}")
    if isinstance(state, Docking):
        return DockMissed(f"the robot cannot drive on into the dock of {station} ({report.value})")
    return Stuck(f"the way out of the dock of {station} is blocked, or no laser sees it (see safety.blind_speed)")


def zone_on_the_dock(station: Station, site: Site, settings: Settings) -> GoalInKeepOut | None:
    if zone := zone_under(station.pose, site, settings):
        return GoalInKeepOut(f"the dock of {values.shown(station.name)} is in the keep-out zone {values.shown(zone)}")
    return None


def _may_retry(station: Station, failure: NavigationFailure, failed_attempts: int) -> bool:
    retries = station.dock.retries if station.dock else 0
    return isinstance(failure, (DockMissed, DockNotSeen)) and failed_attempts <= retries


def _is_near(pose: Pose, other: Pose, distance: float = _IN_THE_DOCK) -> bool:
    return pose.distance(other) < distance and abs(wrap(pose.yaw - other.yaw)) < _SAME_HEADING
