"""The local planner: turns the navigator's directive into a safe velocity, by laser.

Each cycle: see what is known → let a behaviour decide → limit speed and acceleration → apply the safety filter.
"""

from __future__ import annotations

import logging
import math
from typing import NamedTuple

import numpy as np

from course_agv.control.dodging import NO_PATH, Dodger, is_in_danger, is_threatened
from course_agv.control.drive_model import DriveModel, resting_pose
from course_agv.control.dwa import Dwa
from course_agv.control.field_outline import ProtectiveField
from course_agv.control.interface import PATH_SPACING, Controller, Situation
from course_agv.control.kinematics import approach, clamp
from course_agv.control.mppi import Mppi
from course_agv.control.plugin import PluginController
from course_agv.control.pursuit import Pursuit
from course_agv.control.rollouts import reach
from course_agv.control.safety import Objection, SafetyFilter
from course_agv.control.smoother import Smoother
from course_agv.control.surprises import surprises
from course_agv.errors import PluginError
from course_agv.geometry import STOP, Pose, Velocity, wrap
from course_agv.maps.site.site import NO_SITE, Site
from course_agv.navigation.arrival import Approach
from course_agv.navigation.behaviours import Cycle, Decision, decide
from course_agv.navigation.blind_side import BlindSide
from course_agv.navigation.directive import AT_A_DOCK, Directive, Mode
from course_agv.navigation.docking import Docking, Undocking, begin_at_the_dock
from course_agv.navigation.fix import Fix
from course_agv.navigation.lane_keeping import lane_speed_limit
from course_agv.navigation.pace import Pace
from course_agv.navigation.progress import Progress
from course_agv.navigation.progress_monitor import Credit, ProgressMonitor
from course_agv.navigation.roaming import Roaming
from course_agv.navigation.state import FollowerState
from course_agv.perception.distance import rows_seen_from, seen_from
from course_agv.perception.freshness import is_fresh
from course_agv.perception.local_map import LocalMap, Sight
from course_agv.perception.nearby_zones import NearbyZones, ZoneView
from course_agv.perception.scan import CleanScan
from course_agv.planning.lane_planner import lane_width
from course_agv.planning.path import Path
from course_agv.settings import Settings

log = logging.getLogger(__name__)

CONTROLLERS: dict[str, type[Controller]] = {"dwa": Dwa, "mppi": Mppi, "pursuit": Pursuit}
_BEYOND_REACH = 0.5  # metres of path and obstacles that a controller is shown, more than its rollouts can cover

_SETTLED = 0.003  # metres or radians that a robot at rest may still move
_FOR_LACK_OF_SIGHT = Objection.TOO_FAST, Objection.UNSEEN_GROUND


class _Static(NamedTuple):
    points: np.ndarray  # (N, 2), in the robot's frame
    people: np.ndarray  # who stand, in the frame of the fix


class Follower:
    def __init__(self, settings: Settings, rng: np.random.Generator) -> None:
        self._rng, self._pace, self._frame = rng, Pace(), ""
        self.local_map, self.drive = LocalMap(settings), DriveModel(settings.robot)
        self.obstacle_layer = self.local_map.obstacle_layer
        self.directive, self.site = Directive(), NO_SITE
        self._heard_at: float | None = None
        self.configure(settings)
        self.reset()

    @property
    def state(self) -> FollowerState:
        return self.decision.state

    def configure(self, settings: Settings) -> None:
        """Take other settings, also while driving."""
        self.controller = CONTROLLERS.get(settings.controller.name, PluginController)(settings)
        self.settings, self._dodger = settings, Dodger(settings)
        self.plugin_error = ""  # the last of a user's controller
        self.local_map.configure(settings, radius=reach(settings) + settings.robot.circumscribed_radius + _BEYOND_REACH)
        self._pursuit = Pursuit(settings)
        self.use_site(self.site)

    def use_site(self, site: Site) -> None:
        self.site, has_zones = site, site.keep_out or site.slow_areas
        self._zones = NearbyZones(site, self.settings, self.obstacle_layer.memory.radius) if has_zones else None

    def reset(self) -> None:
        """At rest, with no path and nothing seen."""
        self.local_map.reset()
        self.halt()

    def halt(self) -> None:
        """After an emergency stop: at rest, and with no path until a directive has a new one."""
        self.decision = Decision(STOP, FollowerState.IDLE)
        self.local_goal: np.ndarray | None = None  # in the map's frame
        self.fix: Fix | None = None  # of the last cycle
        self.steered_pose = Pose()  # on the map, where the controller's rollouts began
        self.protective_field: ProtectiveField | None = None  # of the last command
        self.drive.restart()
        self._smoother, self._blind_side = Smoother(), BlindSide()
        self._progress: Progress | None = None
        self._follow(None)

    def obey(self, directive: Directive, heard_at: float | None = None) -> None:
        """With `heard_at`, the directive expires after safety.timeout, and the robot brakes."""
        if directive.path is not self.directive.path:
            self._follow(directive.path)
        if directive.cleared_at != self.directive.cleared_at:
            self.clear_obstacles()
        self.directive, self._heard_at = directive, heard_at

    def clear_obstacles(self) -> None:
        """Forget those that the lasers can see again."""
        self.obstacle_layer.forget_in_view()

    def observe(self, scan: CleanScan, pose: Pose, fix: Fix) -> None:
        """`pose` is where the robot was at the scan's stamp, in the frame of the fix."""
        self._use_frame(fix.frame)
        self.local_map.observe(scan, pose, fix.correction if fix.trusted else None)
        if isinstance(self._at_the_dock, Docking):
            self._at_the_dock.tracker.observe(scan, pose)

    def step(self, now: float, fix: Fix | None) -> Velocity:
        """The command for this cycle. `fix` is None while the pose is stale."""
        mode, self.local_goal, self.protective_field, self.fix = self.directive.mode, None, None, fix
        if fix is None:
            return self._brake(now, FollowerState.STALE_POSE)
        self._use_frame(fix.frame)
        is_stale = self._heard_at is not None and not is_fresh(self._heard_at, now, self.settings.safety.timeout)
        if not fix.trusted and (is_stale or not self._may_drive_while_lost()):
            return self._brake(now, FollowerState.LOST)
        if is_stale:
            return self._brake(now, FollowerState.STALE_PATH)
        self.drive.measured(fix.stamp, fix.pose)
        sight = self.local_map.sight(now)
        if sight is None or not (self._progress or mode in (Mode.WAIT, Mode.ROAM)):
            return self._brake(now, FollowerState.STALE_SCAN if fix.trusted else FollowerState.LOST)
        safety, static = self._what_is_known(now, fix, sight)
        if mode in AT_A_DOCK:
            return self._dock(now, fix, safety)
        if not fix.trusted:
            roaming = Decision(self._roaming.command(now, safety), FollowerState.LOST, Credit.NEW_START)
            return self._send(now, roaming, self._safe(roaming, safety)[0])
        if self._progress is None:
            return self._wait(now, fix, safety, static)
        return self._drive(now, self._progress, fix.correction, safety, static)

    def _follow(self, path: Path | None) -> None:
        old = self._progress and self._progress.path
        if not (path and old and path.has_the_end_of(old, self.directive.tolerances.tolerance)):
            self._monitor, self._approach = ProgressMonitor(), Approach()
        if path and path.yaws is not None:
            self._approach.is_at_end = False  # a manoeuvre may lead away from the end, to return at the right heading
        self._progress, self._roaming = Progress(path) if path else None, Roaming()
        self._at_the_dock: Docking | Undocking | None = None

    def _may_drive_while_lost(self) -> bool:
        """A dock is found without the map. But a lost robot cannot keep out of zones, or keep to lanes."""
        mode = self.directive.mode
        return mode in AT_A_DOCK or (mode is Mode.ROAM and not (self.site.keep_out or self.site.lanes))

    def _use_frame(self, frame: str) -> None:
        if frame != self._frame:
            self._frame = frame
            self.local_map.reset()
            self.drive.lose_track()
            self._at_the_dock = None

    def _what_is_known(self, now: float, fix: Fix, sight: Sight) -> tuple[SafetyFilter, _Static]:
        local_map, correction = self.local_map, fix.correction if fix.trusted else None
        local_map.allow_unknown(self.directive.allow_unknown)
        # At a dock only the laser counts, as the map may be out of date there.
        static, every = local_map.obstacles(fix.pose, None if self.directive.mode in AT_A_DOCK else correction)
        people, zones = local_map.people(sight, correction), self._zones_in_view(fix)
        if len(zones.fence):
            static, every = np.vstack((static, zones.fence)), np.vstack((every, zones.fence))
        momentum, uncertainty = self.drive.momentum(fix.stamp, now), self.drive.estimate.uncertainty
        speed = self._smoother.command.v
        ahead = momentum.poses[-1, 0] + speed * (momentum.lag + abs(speed) / (2 * self.settings.robot.braking))
        within_reach = surprises(people.seen_from(fix.pose), ahead, sight.lateness, self.settings)
        safety = SafetyFilter(self.settings, sight, every, within_reach, fix.pose, momentum, uncertainty, zones)
        return safety, _Static(static, people.standing)

    def _zones_in_view(self, fix: Fix) -> ZoneView:
        if self._zones is None:
            return ZoneView()
        if self.directive.mode is Mode.ROAM:
            return ZoneView(speed_limit=self._zones.lowest_limit)
        return self._zones.view(fix.on_map, self.directive.zone_margin)

    def _dock(self, now: float, fix: Fix, safety: SafetyFilter) -> Velocity:
        """Or undock."""
        self._at_the_dock = self._at_the_dock or begin_at_the_dock(self.directive, self.site, fix, self.settings)
        if (procedure := self._at_the_dock) is None:
            return self._brake(now, FollowerState.DOCK_NOT_SEEN)
        ahead, obstacles = self._ideal_pose(safety), procedure.obstacles(safety.obstacles, fix.pose)
        safety = safety._replace(settings=procedure.settings, obstacles=obstacles)
        decision = procedure.decide(now, safety, ahead, self._is_at_rest(ahead))
        command, objection = self._safe(decision, safety)
        return self._send(now, self._as_carried_out(decision, objection, safety), command)

    def _is_at_rest(self, ahead: Pose) -> bool:
        return self._smoother.command == STOP == self._smoother.ideal and max(map(abs, ahead)) < _SETTLED

    def _wait(self, now: float, fix: Fix, safety: SafetyFilter, static: _Static) -> Velocity:
        """The robot dodges what would hit it, except where it might leave its lane or go deeper into a zone."""
        situation = self._situation(now, safety, self._ideal_pose(safety), NO_PATH, 0.0, static)
        if (
            not is_threatened(situation, self.settings)
            or safety.zones.is_leaving
            or (self.site.graph and self.site.graph.distances_from(fix.on_map).min() <= lane_width(self.settings))
        ):
            return self._brake(now, FollowerState.IDLE)
        dodging = Decision(self._dodger.command(situation, self._rng), FollowerState.IDLE)
        return self._send(now, dodging, self._safe(dodging, safety, is_in_danger(situation, self.settings))[0])

    def _drive(
        self, now: float, progress: Progress, correction: Pose, safety: SafetyFilter, static: _Static
    ) -> Velocity:
        cycle = self._cycle(now, progress, correction, safety, static)
        try:
            decision = self._looking_first(decide(cycle), safety)
        except PluginError as error:
            if self.state is not FollowerState.BROKEN:
                log.error("%s", error)
            self.plugin_error = str(error.args[0])
            return self._brake(now, FollowerState.BROKEN)
        command, objection = self._safe(decision, safety, is_in_danger(cycle.situation, self.settings), cycle.top_speed)
        if objection is Objection.UNSEEN_GROUND:
            self._blind_side.begin(safety.pose)
        return self._send(now, self._as_carried_out(decision, objection, safety), command)

    def _as_carried_out(self, decision: Decision, objection: Objection | None, safety: SafetyFilter) -> Decision:
        """With the reason, if the robot does less than was decided."""
        if self.drive.stalled and decision.state is not FollowerState.ARRIVED:
            return Decision(decision.velocity, FollowerState.STALLED, Credit.ALWAYS)
        lacks_a_laser = len(safety.sight.sightings) < len(self.settings.lasers)
        if lacks_a_laser and (objection in _FOR_LACK_OF_SIGHT or decision.velocity.v > safety.speed_limits()[1]):
            return Decision(decision.velocity, FollowerState.STALE_SCAN, Credit.ALWAYS)
        if self._pace.is_among_people and objection is None and decision.credit is Credit.BY_DISTANCE:
            return decision._replace(credit=Credit.ALWAYS)
        return decision

    def _cycle(self, now: float, progress: Progress, correction: Pose, safety: SafetyFilter, static: _Static) -> Cycle:
        """Bring the robot's place on the path up to date. That is the place where it would come to rest."""
        settings, directive, monitor, ahead = self.settings, self.directive, self._monitor, self._ideal_pose(safety)
        self.steered_pose = on_map = correction.compose(safety.pose.compose(ahead))
        progress.update(on_map)
        if progress.has_ended_leg(self._smoother.command, safety.momentum):
            progress.next_leg(on_map)
        situation = self._situation(now, safety, ahead, *self._path_ahead(progress, on_map), static)
        threatened, manoeuvring = is_threatened(situation, settings), progress.in_manoeuvre

        self._approach.update(progress, on_map, monitor.is_struggling(now, settings), directive.tolerances, settings)
        at_end, end_yaw = self._approach.is_at_end, progress.path.end_yaw
        yaw_error = 0.0 if end_yaw is None else wrap(end_yaw - on_map.yaw)
        if threatened:
            monitor.credit(now, Credit.NEW_START)
        to_go = max(progress.to_go, situation.remaining) + (abs(yaw_error) if at_end else math.tau) / 2
        top = min(directive.speed_limit or math.inf, lane_speed_limit(progress, safety, self._smoother.delay(settings)))
        slowest = min(top, safety.speed_in_zones(Velocity(settings.robot.max_speed)), settings.robot.max_speed)
        monitor.measure(now, to_go, manoeuvring, slowest, settings)
        blocked, drivers = monitor.is_blocked(now, manoeuvring, settings), (self._dodger, self._pursuit)
        facts = top, yaw_error, at_end, self._is_at_rest(ahead), blocked, threatened, self.state
        return Cycle(directive, situation, safety, progress, on_map, *facts, self.controller, *drivers, self._rng)

    def _path_ahead(self, progress: Progress, on_map: Pose) -> tuple[np.ndarray, float]:
        """In the robot's frame, and the metres that remain. A controller is shown the present leg alone."""
        path, along = progress.leg.path, progress.along
        if path.length - along < 2 * PATH_SPACING:
            ahead = np.array((on_map[:2], path.points[-1]))
        else:
            ahead = path.between(along, min(along + reach(self.settings) + _BEYOND_REACH, path.length), PATH_SPACING)
        self.local_goal = ahead[-1]
        return seen_from(on_map, ahead), max(path.length - along, on_map.distance(path.end))

    def _situation(
        self, now: float, safety: SafetyFilter, ahead: Pose, path: np.ndarray, remaining: float, static: _Static
    ) -> Situation:
        """As seen from `ahead`, a pose in the robot's frame."""
        (delay, lag, _), standing = self.drive.estimate, static.people
        dynamic = self.obstacle_layer.tracker.dynamic_obstacles(now + delay + lag + self._smoother.delay(self.settings))
        if len(standing):
            standing = rows_seen_from(safety.pose.compose(ahead), standing, False)
        if len(dynamic):
            dynamic = rows_seen_from(safety.pose.compose(ahead), dynamic, True)
        return Situation(self._smoother.ideal, path, remaining, seen_from(ahead, static.points), dynamic, standing)

    def _looking_first(self, decision: Decision, safety: SafetyFilter) -> Decision:
        """A robot whose laser has a blind side may have to move before it can turn."""
        blind_side = self._blind_side
        if decision.turn is None or not (velocity := blind_side.instead_of(decision.velocity, decision.turn, safety)):
            return decision
        state = FollowerState.LOOKING_ROUND if blind_side.is_looking_round else decision.state
        return Decision(velocity, state, Credit.NEW_START)

    def _ideal_pose(self, safety: SafetyFilter) -> Pose:
        """Of the robot that the controllers steer, in the real one's frame."""
        return resting_pose(safety.momentum, *self._smoother.still_to_come(self.settings))

    def _safe(
        self, decision: Decision, safety: SafetyFilter, urgent: bool = False, top_speed: float | None = None
    ) -> tuple[Velocity, Objection | None]:
        """The command, and what the safety filter had against the smooth one."""
        desired, delay = clamp(decision.velocity, self.settings.robot), self._smoother.delay(self.settings)
        slowed = self._pace.limited(desired, safety, self.drive.stalled, top_speed or self.directive.speed_limit, delay)
        command = self._smoother.towards(slowed, self.settings, urgent)
        if objection := safety.objection(command):
            command = safety.instead_of(command, self._smoother.command)
        is_limiting = self._pace.is_among_people or objection is Objection.PERSON
        self.protective_field = safety.protective_field(command, is_limiting)
        return command, objection

    def _brake(self, now: float, reason: FollowerState) -> Velocity:
        """When there is no path, or no data to drive by."""
        decision = Decision(STOP, reason if self._progress else FollowerState.IDLE, Credit.ALWAYS)
        period = 1 / self.settings.controller.rate
        return self._send(now, decision, approach(self._smoother.command, STOP, self.settings.robot, period))

    def _send(self, now: float, decision: Decision, command: Velocity) -> Velocity:
        self.decision = decision
        self._monitor.credit(now, decision.credit)
        self.drive.commanded(now, command)
        self._smoother.accept(command)
        return command
