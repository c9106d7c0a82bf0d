"""The navigator's part in docking: when an attempt has failed, and whether the robot must undock before it plans."""

from __future__ import annotations

import numpy as np

from course_agv import values
from course_agv.errors import DockMissed, DockNotSeen, GoalInKeepOut, NavigationFailure, Stalled, StationOccupied, Stuck
from course_agv.geometry import Pose, wrap
from course_agv.maps.site.site import Site
from course_agv.maps.site.stations import Station
from course_agv.navigation.keep_out import zone_under
from course_agv.navigation.navigator_states import Docking, Undocking
from course_agv.navigation.state import FollowerState
from course_agv.planning.path import Path
from course_agv.settings import Settings

_SHORTEST_UNDOCKING = 0.15  # metres
_SAME_HEADING = 0.35  # radians
_IN_THE_DOCK = 0.15  # metres from its pose on the map, within which a robot that did not dock itself counts as docked
_NOT_MOVED = 0.5  # metres by which the estimate of a docked robot may shift


class DockVisits:
    """Poses are on the map. Distances into a dock are by the odometry, as the map may be wrong there."""

    def __init__(self) -> None:
        self._station: Station | None = None  # in whose dock the robot may be
        self._entered_at = self._odometry = self._on_map = Pose()

    def enter(self, station: Station, pose: Pose, odometry: Pose) -> Docking:
        self._station, self._entered_at = station, odometry
        self.note(pose, odometry)
        return Docking(station, Path(np.array((pose[:2], station.goal[:2])), station.goal.yaw))

    def note(self, pose: Pose, odometry: Pose) -> None:
        """Call this while the robot docks or undocks."""
        self._on_map, self._odometry = pose, odometry

    def way_out(self, site: Site, pose: Pose, odometry: Pose) -> Undocking | None:
        """If the robot is still where it has last driven into a dock, or has been placed in one."""
        if not (self._station and _is_near(pose, self._on_map, _NOT_MOVED)):
            self._station = next((each for each in site.stations if each.dock and _is_near(pose, each.pose)), None)
            if self._station and self._station.dock:
                self._entered_at = odometry.compose(self._station.dock.approach)
                self.note(pose, odometry)
        if not (self._station and (dock := self._station.dock)):
            return None
        behind = self._odometry.inverse().compose(self._entered_at).x
        if -dock.gear * behind < _SHORTEST_UNDOCKING:
            self.has_left()
            return None
        return Undocking(self._station, Path(np.array((pose[:2], pose.compose(Pose(behind))[:2])), pose.yaw))

    def has_left(self) -> None:
        self._station = None


def failure_at_the_dock(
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
    """A zone can be switched on at any time."""
    if zone := zone_under(station.pose, site, settings):
        return GoalInKeepOut(f"the dock of {values.shown(station.name)} is in the keep-out zone {values.shown(zone)}")
    return None


def may_retry(station: Station, failure: NavigationFailure, failed_attempts: int) -> bool:
    retries = station.dock.retries if station.dock else 0
    return isinstance(failure, (DockMissed, DockNotSeen)) and failed_attempts <= retries


def _is_near(pose: Pose, other: Pose, distance: float = _IN_THE_DOCK) -> bool:
    return pose.distance(other) < distance and abs(wrap(pose.yaw - other.yaw)) < _SAME_HEADING
