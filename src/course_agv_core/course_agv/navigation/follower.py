"""The local planner: follows whatever path it is given, by laser."""

from __future__ import annotations

import logging
import math

import numpy as np

from course_agv.control.dodging import NO_PATH, Dodger, is_in_danger, is_threatened
from course_agv.control.drive_model import DriveModel, resting_pose
from course_agv.control.dwa import Dwa
from course_agv.control.footprint import gap_at
from course_agv.control.interface import PATH_SPACING, Controller, Situation
from course_agv.control.kinematics import approach, clamp
from course_agv.control.mppi import Mppi
from course_agv.control.plugin import PluginController
from course_agv.control.pulling_over import pull_over
from course_agv.control.pursuit import Pursuit
from course_agv.control.rollouts import reach
from course_agv.control.safety import Objection, SafetyFilter
from course_agv.control.scoring import ScoredRollouts
from course_agv.control.smoother import Smoother
from course_agv.control.tracking import speed_limit, track, turn_by
from course_agv.control.yielding import yielding
from course_agv.errors import PluginError
from course_agv.geometry import ORIGIN, STOP, Goal, Pose, Velocity, all_finite, wrap
from course_agv.navigation.arrival import furthest_rest, turn_on_the_spot
from course_agv.navigation.blind_side import BlindSide
from course_agv.navigation.pace import Pace
from course_agv.navigation.progress import Progress
from course_agv.navigation.recovery import Recovery
from course_agv.navigation.roaming import Roaming
from course_agv.navigation.state import FollowerState
from course_agv.perception.distance import seen_from
from course_agv.perception.freshness import ScanWatch
from course_agv.perception.local_map import LocalMap
from course_agv.perception.scan import CleanScan
from course_agv.planning.legs import TURN
from course_agv.planning.path import Path
from course_agv.settings import Settings

log = logging.getLogger(__name__)

CONTROLLERS: dict[str, type[Controller]] = {"dwa": Dwa, "mppi": Mppi, "pursuit": Pursuit}
_DODGE = 1.5  # metres that the robot may drive beyond its path's length, to get out of something's way
_STEER_AHEAD = 5  # points of the path, to the one that the robot wants to face
_MOST_APPROACHES = 3  # to the path's end
_SETTLED = 0.003  # metres or radians
_LEG_DONE = 0.008  # metres or radians
_OFF_THE_MANOEUVRE = 0.12  # metres
_BEYOND_REACH = 0.5  # metres of path and obstacles that a controller is shown, more than its rollouts can cover
_YAW_AIM, _WELL_WITHIN, _JUST_WITHIN = 0.4, 0.9, 0.95  # shares of a tolerance; stopping needs less than staying does
_LAST_COMMAND = 0.1  # seconds for which one is taken to act


class Follower:
    """Poses are in a frame that never jumps, such as `odom`. The path is in the map's frame."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._rng = rng
        self.local_map, self.drive = LocalMap(settings), DriveModel(settings.robot)
        self.obstacle_layer = self.local_map.obstacle_layer
        self.local_goal: np.ndarray | None = None  # in the map's frame
        self.has_goal = False  # set it while the global planner looks or waits for a path: the robot then dodges
        self._pace = Pace()
        self.configure(settings)
        self.reset()

    def configure(self, settings: Settings) -> None:
        """Take other settings, also while driving."""
        self.controller = CONTROLLERS.get(settings.controller.name, PluginController)(settings)
        self.settings, self._recovery, self._dodger = settings, Recovery(settings), Dodger(settings)
        self.local_map.configure(settings, radius=reach(settings) + settings.robot.circumscribed_radius + _BEYOND_REACH)

    def reset(self) -> None:
        """At rest, with no path and nothing seen."""
        self.local_map.reset()
        self._watch = ScanWatch()
        self.halt()

    def halt(self) -> None:
        """After an emergency stop: at rest, with no path."""
        self.state = FollowerState.IDLE
        self.drive.restart()
        self._smoother, self._blind_side, self._roaming = Smoother(), BlindSide(), Roaming()
        self._progress: Progress | None = None
        self._at_end, self._approaches = False, 0

    def follow(self, path: Path | None) -> None:
        """None means stop."""
        old = self._progress and self._progress.path
        if not (path and old and _same_place(path.end, old.end, self.settings.goal.tolerance)):
            self._recovery.restart()
            self._at_end, self._approaches = False, 0
        if path and path.yaws is not None:
            self._at_end = False  # a manoeuvre may lead away from the end, to come back at the right heading
        self._progress, self._roaming = Progress(path) if path else None, Roaming()

    def observe(self, scan: CleanScan, pose: Pose) -> None:
        """`pose` is where the robot was at the scan's stamp."""
        self.local_map.observe(scan, pose)

    def step(self, now: float, pose: Pose, correction: Pose = ORIGIN, stamp: float | None = None) -> Velocity:
        """The command for this cycle.

        The robot was at `pose` at `stamp`, by default now. `correction` is where that pose's frame lies in the map.
        """
        self.drive.measured(stamp := now if stamp is None else stamp, pose)
        known = self._what_is_known(now, pose, correction, stamp) if self._progress or self.has_goal else None
        if known is None:
            return self.brake(now, FollowerState.STALE_SCAN)
        safety, static = known
        ahead = resting_pose(safety.momentum)
        pose = pose.compose(ahead)
        if self._progress is None:
            return self._wait(now, self._situation(now, pose, NO_PATH, 0.0, seen_from(ahead, static)), safety)
        on_map = correction.compose(pose)
        self._progress.update(on_map)
        if _has_ended_leg(self._progress, self._smoother.velocity, safety):
            self._progress.next_leg(on_map)
        situation = self._situation(now, pose, *self._way_ahead(self._progress, on_map), seen_from(ahead, static))
        try:
            wish = self._decide(now, self._progress, situation, safety, pose, on_map)
        except PluginError as error:
            if self.state is not FollowerState.BROKEN:
                log.error("%s", error)
            return self.brake(now, FollowerState.BROKEN)
        if self.drive.stalled and self.state is not FollowerState.ARRIVED:
            self.state = FollowerState.STALLED
            self._recovery.excuse(now)
        command = self._limited(wish, safety, is_in_danger(situation, self.settings))
        allowed = safety.filtered(command, situation.velocity)
        if allowed != command and safety.objection(command) is Objection.UNSEEN_GROUND:
            self._blind_side.begin(safety.pose)
        return self._send(now, allowed)

    def roam(self, now: float, pose: Pose, stamp: float | None = None) -> Velocity:
        """In place of `step`, for a robot that is lost: neither its path nor the map can be placed."""
        self.drive.measured(stamp := now if stamp is None else stamp, pose)
        if not (known := self._what_is_known(now, pose, None, stamp)):
            return self.brake(now, FollowerState.LOST)
        safety = known[0]
        self.state, self.local_goal = FollowerState.LOST, None
        self._recovery.excuse(now, afresh=True)
        command = self._limited(self._roaming.command(now, safety), safety)
        return self._send(now, safety.filtered(command, self._smoother.velocity))

    def brake(self, now: float, state: FollowerState) -> Velocity:
        """This cycle's command when there is no path, or no data to drive by."""
        self.state, self.local_goal = (state if self._progress else FollowerState.IDLE), None
        self._recovery.excuse(now)
        return self._send(
            now, approach(self._smoother.velocity, STOP, self.settings.robot, 1 / self.settings.controller.rate)
        )

    @property
    def scored(self) -> ScoredRollouts | None:
        """The motions that the controller tried in this cycle, if it tries any."""
        driving = self.state in (FollowerState.DRIVING, FollowerState.STRAYED) and not (
            self._progress and self._progress.in_manoeuvre
        )
        return getattr(self.controller, "scored", None) if driving else None

    def _what_is_known(
        self, now: float, pose: Pose, correction: Pose | None, stamp: float
    ) -> tuple[SafetyFilter, np.ndarray] | None:
        """This cycle's safety filter, and the static obstacles. None without a fresh scan."""
        scan, drive = self.obstacle_layer.scan, self.drive
        if not self._watch.is_fresh(scan, now, self.settings) or scan is None:
            return None
        (static, every), ground = self.local_map.obstacles(pose, correction), self.local_map.ground.views
        momentum, uncertainty = drive.momentum(stamp, now), drive.estimate.uncertainty
        return SafetyFilter(self.settings, scan, every, ground, pose, momentum, uncertainty), static

    def _wait(self, now: float, situation: Situation, safety: SafetyFilter) -> Velocity:
        if not is_threatened(situation, self.settings):
            return self.brake(now, FollowerState.IDLE)
        self.state, self.local_goal = FollowerState.IDLE, None
        command = self._limited(
            self._dodger.command(situation, self._rng), safety, is_in_danger(situation, self.settings)
        )
        return self._send(now, safety.filtered(command, situation.velocity))

    def _limited(self, wish: Velocity, safety: SafetyFilter, urgent: bool = False) -> Velocity:
        command = self._smoother.towards(self._pace.limited(wish, safety, self.drive.stalled), self.settings, urgent)
        return clamp(command, self.settings.robot)  # the jerk limit can carry it a little beyond

    def _send(self, now: float, command: Velocity) -> Velocity:
        self.drive.commanded(now, command)
        self._smoother.accept(command, self.settings)
        return command

    def _way_ahead(self, progress: Progress, on_map: Pose) -> tuple[np.ndarray, float]:
        """In the robot's frame, and the metres that remain. A controller is shown the present leg alone."""
        path, along = progress.leg.path, progress.along
        if path.length - along < 2 * PATH_SPACING:
            ahead = np.array((on_map[:2], path.points[-1]))
        else:
            ahead = path.between(along, min(along + reach(self.settings) + _BEYOND_REACH, path.length), PATH_SPACING)
        self.local_goal = ahead[-1]
        return seen_from(on_map, ahead), max(path.length - along, on_map.distance(path.end))

    def _situation(self, now: float, pose: Pose, path: np.ndarray, remaining: float, static: np.ndarray) -> Situation:
        drive = self.drive.estimate
        dynamic = self.obstacle_layer.tracker.dynamic_obstacles(now + drive.delay + drive.lag)
        if len(dynamic):
            dynamic[:, :2], dynamic[:, 2:4] = (
                pose.to_child(dynamic[:, :2]),
                Pose(yaw=pose.yaw).to_child(dynamic[:, 2:4]),
            )
        return Situation(self._smoother.velocity, path, remaining, static, dynamic)

    def _decide(
        self, now: float, progress: Progress, situation: Situation, safety: SafetyFilter, pose: Pose, on_map: Pose
    ) -> Velocity:
        goal, threatened = self.settings.goal, is_threatened(situation, self.settings)
        manoeuvring, end_yaw = progress.in_manoeuvre, progress.path.end_yaw
        was_at_end, self._at_end = self._at_end, self._is_at_end(now, progress, on_map, manoeuvring)
        self._approaches += self._at_end and not was_at_end
        error = 0.0 if end_yaw is None else wrap(end_yaw - on_map.yaw)
        share = _WELL_WITHIN if self.state is FollowerState.ARRIVED else _YAW_AIM
        if self._at_end and abs(error) <= share * goal.yaw_tolerance:
            at_rest = situation.velocity == STOP and _is_settled(safety)
            self.state = FollowerState.ARRIVED if at_rest else FollowerState.TURNING
            self._recovery.excuse(now)
            return STOP

        to_go = max(progress.to_go, situation.remaining) + (abs(error) if self._at_end else math.tau) / 2
        if recovery := self._recovery.check(now, pose, to_go, threatened, manoeuvring):
            if recovery is FollowerState.CLEARING and self.state is not recovery:
                self.obstacle_layer.forget_in_view(pose)
            self.state = recovery
            return self._dodger.command(situation, self._rng) if threatened else STOP
        x, y = situation.path[min(_STEER_AHEAD, len(situation.path) - 1)]
        if self._at_end and (manoeuvring or not threatened):
            self.state, turn = FollowerState.TURNING, error
            wish = turn_on_the_spot(error, situation.velocity, safety)
        elif manoeuvring:
            wish, turn = self._manoeuvre(now, progress, situation, on_map), progress.turn_left
        else:
            wish, turn = self._ask_controller(now, progress, situation, threatened), math.atan2(y, x)
        if for_a_view := self._blind_side.instead_of(wish, turn, safety):
            self._recovery.excuse(now, afresh=True)
            self.state = FollowerState.LOOKING_ROUND if self._blind_side.is_looking_round else self.state
        return for_a_view or wish

    def _is_at_end(self, now: float, progress: Progress, on_map: Pose, manoeuvring: bool) -> bool:
        goal, distance = self.settings.goal, on_map.distance(progress.path.end)
        furthest = goal.tolerance if self._approaches < _MOST_APPROACHES else furthest_rest(self.settings)
        settling = max(2 * goal.aim, _JUST_WITHIN * furthest)
        if self._at_end:
            return max(distance, progress.to_go * (not manoeuvring)) <= settling
        # Where an obstacle keeps the robot from the very end, anywhere within the tolerance will do.
        if self._recovery.is_struggling(now) and progress.is_last_leg:
            return max(distance, progress.to_go) <= _WELL_WITHIN * goal.tolerance
        return (
            progress.is_last_leg
            and distance <= goal.aim
            and progress.to_go <= (min(_LEG_DONE, goal.aim) if manoeuvring else goal.aim)
        )

    def _manoeuvre(self, now: float, progress: Progress, situation: Situation, on_map: Pose) -> Velocity:
        leg, robot = progress.leg, self.settings.robot
        self.state = FollowerState.STRAYED if progress.off > _OFF_THE_MANOEUVRE else FollowerState.MANOEUVRING
        if leg.gear == TURN:
            return turn_by(progress.turn_left, robot)
        gap = gap_at(situation.obstacles, 0.0, 0.0, 0.0, robot.footprint)
        return self._yielding(
            now, track(leg, progress.along, on_map, situation.velocity.v, gap, self.settings), situation
        )

    def _ask_controller(self, now: float, progress: Progress, situation: Situation, threatened: bool) -> Velocity:
        if aside := pull_over(situation, self.settings):
            self.state = FollowerState.MANOEUVRING
            self._recovery.excuse(now)
            return aside
        strayed = progress.off > getattr(self.controller, "stray_distance", self.settings.navigation.stray_distance)
        self.state = FollowerState.STRAYED if strayed else FollowerState.DRIVING
        situation = situation._replace(remaining=situation.remaining + _DODGE * threatened)
        wish = self.controller.command(situation, self._rng)
        wish = clamp(wish, self.settings.robot) if all_finite(*wish) else STOP
        top = speed_limit(progress.leg, progress.along, self.settings.robot)
        return self._yielding(now, Velocity(top, wish.w * top / wish.v) if wish.v > top else wish, situation)

    def _yielding(self, now: float, wish: Velocity, situation: Situation) -> Velocity:
        yielded = wish if self.scored else yielding(wish, situation, self.settings)
        if yielded != wish:
            self._recovery.excuse(now)
        return self._dodger.command(situation, self._rng) if yielded is None else yielded


def _has_ended_leg(progress: Progress, velocity: Velocity, safety: SafetyFilter) -> bool:
    """Whether the next one may begin: the motors, too, must have all but stopped, or the two would blend."""
    if progress.is_last_leg or max(progress.leg.path.length - progress.along, abs(progress.turn_left)) > _LEG_DONE:
        return False
    (v, w), lag = safety.momentum.velocity, safety.momentum.lag
    return max(abs(v) * lag, abs(w) * lag, max(map(abs, velocity)) * _LAST_COMMAND) < _LEG_DONE


def _is_settled(safety: SafetyFilter) -> bool:
    """Whether the wheels have caught up with the commands."""
    return max(map(abs, resting_pose(safety.momentum))) < _SETTLED


def _same_place(one: Goal, other: Goal, tolerance: float) -> bool:
    return one.yaw == other.yaw and math.dist(one[:2], other[:2]) <= tolerance
