"""The local planner: follows whatever path it is given, by laser."""

from __future__ import annotations

import logging
import math

import numpy as np

from course_agv.control.drive_model import DriveModel, resting_pose
from course_agv.control.dwa import Dwa
from course_agv.control.interface import PATH_SPACING, Controller, Situation
from course_agv.control.judgement import Judgement
from course_agv.control.kinematics import approach, clamp
from course_agv.control.mppi import Mppi
from course_agv.control.plugin import PluginController
from course_agv.control.pursuit import Pursuit
from course_agv.control.rollouts import reach
from course_agv.control.safety import Objection, SafetyFilter
from course_agv.control.smoother import Smoother
from course_agv.control.yielding import yielding
from course_agv.errors import PluginError
from course_agv.geometry import ORIGIN, STOP, Goal, Pose, Velocity, all_finite, wrap
from course_agv.navigation.arrival import is_threatened, turn_on_the_spot
from course_agv.navigation.blind_side import PullAhead
from course_agv.navigation.pace import Pace
from course_agv.navigation.recovery import Recovery
from course_agv.navigation.state import FollowerState
from course_agv.perception.distance import seen_from
from course_agv.perception.freshness import ScanWatch
from course_agv.perception.scan import CleanScan
from course_agv.perception.vicinity import Vicinity
from course_agv.planning.path import Path
from course_agv.settings import Settings

log = logging.getLogger(__name__)

CONTROLLERS: dict[str, type[Controller]] = {"dwa": Dwa, "mppi": Mppi, "pursuit": Pursuit}
_DODGE = 1.5  # metres that the robot may drive beyond its path's length, to get out of something's way
_STEER_AHEAD = 5  # points of the path, to the one that the robot wants to face
_SETTLED = 0.003  # metres or radians


class Follower:
    """Poses are in a frame that never jumps, such as `odom`. The path is in the map's frame."""

    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._rng = rng
        self.vicinity, self.drive = Vicinity(settings), DriveModel(settings.robot)
        self.surroundings = self.vicinity.surroundings
        self.local_goal: np.ndarray | None = None  # in the map's frame
        self._pace = Pace()
        self.configure(settings)
        self.reset()

    def configure(self, settings: Settings) -> None:
        """Take other settings, also while driving."""
        self.controller = CONTROLLERS.get(settings.controller.name, PluginController)(settings)
        self.settings, self._recovery = settings, Recovery(settings)
        self.vicinity.configure(settings, radius=reach(settings) + settings.robot.circumscribed_radius + 0.5)

    def reset(self) -> None:
        """At rest, with no path and nothing seen."""
        self.vicinity.reset()
        self._watch = ScanWatch()
        self.halt()

    def halt(self) -> None:
        """After an emergency stop: at rest, with no path."""
        self.state = FollowerState.IDLE
        self.drive.restart()
        self._smoother, self._pull_ahead = Smoother(), PullAhead()
        self._path: Path | None = None
        self._along = self._off = 0.0
        self._at_end = False

    def follow(self, path: Path | None) -> None:
        """None means stop."""
        if not (path and self._path and _same_place(path.end, self._path.end, self.settings.goal.tolerance)):
            self._recovery.restart()
            self._at_end = False
        self._path, self._along = path, -1.0

    def observe(self, scan: CleanScan, pose: Pose) -> None:
        """`pose` is where the robot was at the scan's stamp."""
        self.vicinity.observe(scan, pose)

    def step(self, now: float, pose: Pose, correction: Pose = ORIGIN, stamp: float | None = None) -> Velocity:
        """The command for this cycle.

        The robot was at `pose` at `stamp`, by default now. `correction` is where that pose's frame lies in the map.
        """
        settings, scan, stamp = self.settings, self.surroundings.scan, now if stamp is None else stamp
        self.drive.measured(stamp, pose)
        if not self._watch.is_fresh(scan, now, settings) or scan is None or self._path is None:
            return self.brake(now, FollowerState.STALE_SCAN)
        momentum, (standing, every) = self.drive.momentum(stamp, now), self.vicinity.obstacles(pose, correction)
        ground, uncertainty = self.vicinity.ground.views, self.drive.estimate.uncertainty
        safety = SafetyFilter(settings, scan, every, ground, pose, momentum, uncertainty)
        ahead = resting_pose(momentum)
        pose = pose.compose(ahead)
        situation = self._situation(now, self._path, pose, correction.compose(pose), seen_from(ahead, standing))
        try:
            wish = self._decide(now, self._path, situation, safety, pose, correction.compose(pose))
        except PluginError as error:
            if self.state is not FollowerState.BROKEN:
                log.error("%s", error)
            return self.brake(now, FollowerState.BROKEN)
        if self.drive.stalled and self.state is not FollowerState.ARRIVED:
            self.state = FollowerState.STALLED
            self._recovery.excuse(now)
        command = self._smoother.towards(self._pace.limited(wish, safety, self.drive.stalled), settings)
        command = clamp(command, settings.robot)  # the jerk limit can carry it a little beyond
        allowed = safety.filtered(command, situation.velocity)
        if allowed != command and safety.objection(command) is Objection.UNSEEN_GROUND:
            self._pull_ahead.begin(safety.pose)
        return self._send(now, allowed)

    def brake(self, now: float, state: FollowerState) -> Velocity:
        """This cycle's command when there is no path, or no data to drive by."""
        self.state, self.local_goal = (state if self._path else FollowerState.IDLE), None
        self._recovery.excuse(now)
        return self._send(
            now, approach(self._smoother.velocity, STOP, self.settings.robot, 1 / self.settings.controller.rate)
        )

    @property
    def judgement(self) -> Judgement | None:
        """The motions that the controller tried in this cycle, if it tries any."""
        driving = self.state in (FollowerState.DRIVING, FollowerState.STRAYED)
        return getattr(self.controller, "judgement", None) if driving else None

    def _send(self, now: float, command: Velocity) -> Velocity:
        self.drive.commanded(now, command)
        self._smoother.accept(command, self.settings)
        return command

    def _situation(self, now: float, path: Path, pose: Pose, on_map: Pose, standing: np.ndarray) -> Situation:
        # A new path is joined at its nearest point; after that the robot's place on it moves only a little.
        stretch = (0.0, math.inf) if self._along < 0 else (self._along - 0.5, self._along + 0.5)
        self._along, self._off = path.project(on_map.x, on_map.y, *stretch)
        end = min(self._along + reach(self.settings) + 0.5, path.length)
        if path.length - self._along < 2 * PATH_SPACING:
            ahead = np.array((on_map[:2], path.points[-1]))
        else:
            ahead = path.between(self._along, end, PATH_SPACING)
        self.local_goal = ahead[-1]
        remaining = max(path.length - self._along, on_map.distance(path.end))
        movers = self.surroundings.tracker.movers(now + self.drive.estimate.delay + self.drive.estimate.lag)
        if len(movers):
            movers[:, :2], movers[:, 2:4] = pose.to_child(movers[:, :2]), Pose(yaw=pose.yaw).to_child(movers[:, 2:4])
        return Situation(self._smoother.velocity, seen_from(on_map, ahead), remaining, standing, movers)

    def _decide(
        self, now: float, path: Path, situation: Situation, safety: SafetyFilter, pose: Pose, on_map: Pose
    ) -> Velocity:
        goal, threatened = self.settings.goal, is_threatened(situation, self.settings)
        # Where an obstacle keeps the robot from the very end, anywhere within the tolerance will do.
        near_enough = 0.9 * goal.tolerance if self._recovery.is_struggling(now) else goal.aim
        self._at_end = situation.remaining <= (
            max(2 * goal.aim, 0.95 * goal.tolerance) if self._at_end else near_enough
        )
        error = 0.0 if path.end_yaw is None else wrap(path.end_yaw - on_map.yaw)
        if self._at_end and abs(error) <= goal.yaw_tolerance * (0.9 if self.state is FollowerState.ARRIVED else 0.4):
            at_rest = situation.velocity == STOP and _is_settled(safety)
            self.state = FollowerState.ARRIVED if at_rest else FollowerState.TURNING
            self._recovery.excuse(now)
            return STOP

        to_go = situation.remaining + (abs(error) if self._at_end else math.tau) / 2
        if recovery := self._recovery.check(now, pose, to_go, excused=threatened):
            if recovery is FollowerState.CLEARING and self.state is not recovery:
                self.surroundings.forget_in_view(pose)
            self.state = recovery
            return self._recovery.motion(safety)
        if self._at_end and not threatened:
            self.state, turn = FollowerState.TURNING, error
            wish = turn_on_the_spot(error, situation.velocity, safety)
        else:
            x, y = situation.path[min(_STEER_AHEAD, len(situation.path) - 1)]
            wish, turn = self._ask_controller(now, situation, threatened), math.atan2(y, x)
        if ahead := self._pull_ahead.instead_of(wish, turn, safety):
            self._recovery.excuse(now, afresh=True)
        return ahead or wish

    def _ask_controller(self, now: float, situation: Situation, threatened: bool) -> Velocity:
        strayed = self._off > getattr(self.controller, "stray_distance", self.settings.navigation.stray_distance)
        self.state = FollowerState.STRAYED if strayed else FollowerState.DRIVING
        situation = situation._replace(remaining=situation.remaining + _DODGE * threatened)
        wish = self.controller.command(situation, self._rng)
        wish = clamp(wish, self.settings.robot) if all_finite(*wish) else STOP
        yielded = yielding(wish, situation, self.judgement, self.settings)
        if yielded != wish:
            self._recovery.excuse(now)
        return yielded


def _is_settled(safety: SafetyFilter) -> bool:
    """Whether the wheels have caught up with the commands."""
    return max(map(abs, resting_pose(safety.momentum))) < _SETTLED


def _same_place(one: Goal, other: Goal, tolerance: float) -> bool:
    return one.yaw == other.yaw and math.dist(one[:2], other[:2]) <= tolerance
