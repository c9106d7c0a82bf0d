"""The safety filter, for every command, wherever it comes from.

All that the footprint sweeps until the robot has stopped must be known to be free: clear of this scan's returns, of
remembered ones and of what the map forbids, and on ground that the laser has seen or the robot has stood on.
And no person may be able to step into it meanwhile: that rule is in protective_field.py.
"""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from course_agv.control.field_outline import ProtectiveField
from course_agv.control.kinematics import approach
from course_agv.control.margins import margin_growth, reaction_time
from course_agv.control.protective_field import Braking, allowed_share, braking_of, crawl_speed, is_out_of_reach
from course_agv.control.speed_zones import speed_along_an_arc
from course_agv.control.sweep import NO_MOMENTUM, Momentum, arc_poses, keeps_clear, stopping_poses
from course_agv.footprint import Footprint
from course_agv.geometry import STOP, Pose, Velocity
from course_agv.perception.ground import sweeps_known_ground
from course_agv.perception.local_map import Sight
from course_agv.perception.nearby_zones import ZoneView
from course_agv.perception.scan import CleanScan
from course_agv.settings import Settings

_OUTLINE_SPACING = 0.04  # metres
_GROUND_STRIDE = 3  # of the swept poses, each so many is checked against the seen ground
_LEEWAY = 0.03  # seconds by which the robot slows down sooner than the filter would make it
_LAGS = 2.0  # time constants after which a motor counts as having followed its command
_EDGE_OF_SIGHT = 0.15  # metres before the end of the laser's range, by which the robot must be able to stop


class Objection(Enum):
    TOO_FAST = auto()  # for that direction
    SPEED_ZONE = auto()
    OBSTACLE = auto()
    PERSON = auto()
    UNSEEN_GROUND = auto()


class SafetyFilter(NamedTuple):
    """What one control cycle knows. `obstacles` (N, 2), `people` and `momentum` are in the robot's frame at `pose`."""

    settings: Settings
    sight: Sight
    obstacles: np.ndarray
    people: np.ndarray  # as protective_field.py takes them
    pose: Pose
    momentum: Momentum
    uncertainty: float  # seconds: the standard deviation of the drive's delay and lag
    zones: ZoneView = ZoneView()  # its fence is among the `obstacles`

    def instead_of(self, command: Velocity, current: Velocity) -> Velocity:
        """For a command that is not safe: the mildest braking that is, or else the hardest."""
        braked = approach(current, STOP, self.settings.robot, 1 / self.settings.controller.rate)
        slower = Velocity((command.v + braked.v) / 2, (command.w + braked.w) / 2)
        options = (slower, Velocity(braked.v, command.w), Velocity(command.v, braked.w))
        return next(filter(self.allows, options), braked)

    def allows(self, command: Velocity) -> bool:
        return self.objection(command) is None

    def objection(self, command: Velocity) -> Objection | None:
        backwards, forwards = self.speed_limits()
        if not -backwards - 1e-9 <= command.v <= forwards + 1e-9:
            return Objection.TOO_FAST
        if abs(command.v) > self.speed_in_zones(command) + 1e-9:
            return Objection.SPEED_ZONE
        if len(self.people) and not is_out_of_reach(self.people, *self._stop_from(command, 0.0)):
            return Objection.PERSON
        poses = _stopping_poses(command, self.settings, self.momentum, 2 * self.uncertainty)
        if not _keeps_margin(self.obstacles, poses, command, self.settings):
            return Objection.OBSTACLE
        return None if self._is_known_ground(poses) else Objection.UNSEEN_GROUND

    def share_among_people(self, desired: Velocity, delay: float) -> float:
        """Of the desired velocity, that keeps the protective field free although it acts `delay` seconds later."""
        robot, safety, share = self.settings.robot, self.settings.safety, 1.0
        if safety.person_speed and not all(self.sight.in_view.beside):  # someone may stand where the corners swing
            share = min(crawl_speed(self.settings) / (abs(desired.w) * robot.footprint.swing + 1e-9), 1.0)
        if not len(self.people):
            return share
        # The limit falls only as fast as the robot's own speed brings it nearer, so that share of the delay counts.
        speed = abs(self.momentum.velocity.v)
        sooner = delay * speed / (speed + safety.seen_speed) + _LEEWAY
        return min(share, allowed_share(self.people, *self._stop_from(desired, sooner)))

    def speed_in_zones(self, velocity: Velocity, sooner: float = 0.0, braking_share: float = 1.0) -> float:
        """The highest speed along this velocity's arc that keeps every zone's limit, now and further on."""
        _, edges, limit, _ = self.zones
        if not (len(edges) and velocity.v):
            return limit
        robot, seconds = self.settings.robot, self.response_time + sooner
        v, w, braking = float(velocity.v), float(velocity.w), robot.braking * braking_share
        return min(limit, speed_along_an_arc(edges, v, w, robot.footprint, seconds, braking))

    @property
    def response_time(self) -> float:
        """Seconds from the time of `pose` until a new command has taken effect."""
        return (
            self.momentum.seconds + _LAGS * self.momentum.lag + 2 * self.uncertainty + 1 / self.settings.controller.rate
        )

    def protective_field(self, command: Velocity, is_limiting: bool) -> ProtectiveField:
        stop = self._stop_from(command, 0.0)
        return ProtectiveField(*stop, self.settings.safety.seen_speed, self.sight.lateness, is_limiting)

    def is_clear(self, distance: float, turn: float) -> bool:
        """Whether an arc from here meets no obstacle. For choosing a motion; the filter still has the last word."""
        return _keeps_margin(self.obstacles, self._arc(distance, turn), STOP, self.settings)

    def is_seen(self, distance: float, turn: float) -> bool:
        """Whether it stays on ground that is known to be free."""
        return self._is_known_ground(self._arc(distance, turn))

    def is_free(self, distance: float, turn: float) -> bool:
        return self.is_clear(distance, turn) and self.is_seen(distance, turn)

    def speed_limits(self) -> tuple[float, float]:
        """The top speeds backwards and forwards. Towards a side that the laser does not see, it is the blind speed."""
        top, blind = self.settings.robot.max_speed, self.settings.safety.blind_speed
        return (
            min(top * self.settings.controller.reverse, top if all(self.sight.in_view.behind) else blind),
            top if all(self.sight.in_view.ahead) else blind,
        )

    def speed_within_sight(self) -> float:
        """The speed v from which the robot stops within the laser's range: v·t + v² / 2a is the distance in view."""
        settings, robot = self.settings, self.settings.robot
        view = min([_view_beyond_the_robot(each.scan, settings) for each in self.sight.sightings])
        seconds = reaction_time(settings) + settings.scan_period + self.momentum.lag + self.momentum.seconds
        accel, distance = robot.braking, max(view - _EDGE_OF_SIGHT, _EDGE_OF_SIGHT)
        return math.sqrt((accel * seconds) ** 2 + 2 * accel * distance) - accel * seconds

    def _stop_from(self, command: Velocity, extra_time: float) -> tuple[Momentum, Velocity, Braking, Footprint]:
        braking = braking_of(self.settings, reaction_time(self.settings) + 2 * self.uncertainty + extra_time)
        return self.momentum, Velocity(float(command.v), float(command.w)), braking, self.settings.robot.footprint

    def _arc(self, distance: float, turn: float) -> np.ndarray:
        return arc_poses(distance, turn, self.settings.robot.circumscribed_radius)

    def _is_known_ground(self, poses: np.ndarray) -> bool:
        footprint, some = self.settings.robot.footprint, poses[(len(poses) - 1) % _GROUND_STRIDE :: _GROUND_STRIDE]
        outline = footprint.outline(_OUTLINE_SPACING)
        return sweeps_known_ground(self.sight.ground, footprint, outline, self.pose, some.copy())


def can_stop(velocity: Velocity, obstacles: np.ndarray, settings: Settings) -> bool:
    """The rule as a controller can foresee it: for an ideal robot, and the obstacles (N, 2) of its situation."""
    return _keeps_margin(obstacles, _stopping_poses(velocity, settings, NO_MOMENTUM, 0.0), velocity, settings)


def _view_beyond_the_robot(scan: CleanScan, settings: Settings) -> float:
    footprint = settings.robot.footprint
    end = footprint.nose if all(scan.in_view.ahead) else -footprint.tail
    return min(scan.range_max, settings.lasers[scan.laser].range) - abs(end - scan.mount.x)


def _stopping_poses(command: Velocity, settings: Settings, momentum: Momentum, extra_time: float) -> np.ndarray:
    """The robot holds the command while it reacts, and then brakes along that arc."""
    robot, (v, w) = settings.robot, command
    braking = max(abs(v) / robot.braking, abs(w) / robot.max_turn_accel)
    hold = reaction_time(settings) + extra_time
    return stopping_poses(momentum, Velocity(float(v), float(w)), hold, braking, robot.circumscribed_radius)


def _keeps_margin(obstacles: np.ndarray, poses: np.ndarray, command: Velocity, settings: Settings) -> bool:
    extra = margin_growth(settings).at(command.v)
    return keeps_clear(obstacles, poses, settings.robot.footprint, settings.safety.margin, extra)
