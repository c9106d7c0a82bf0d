"""What the follower may do on a path, in order of priority. The first behaviour that applies decides the cycle."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from course_agv.control.dodging import Dodger
from course_agv.control.footprint import gap_at
from course_agv.control.interface import Controller, Situation
from course_agv.control.kinematics import clamp
from course_agv.control.pulling_over import pull_over
from course_agv.control.safety import SafetyFilter
from course_agv.control.scoring import ScoredRollouts
from course_agv.control.tracking import speed_limit, track, turn_by
from course_agv.control.yielding import yielding
from course_agv.geometry import STOP, Pose, Velocity, all_finite
from course_agv.navigation.arrival import WELL_WITHIN, turn_on_the_spot
from course_agv.navigation.directive import Directive
from course_agv.navigation.lane_keeping import is_on_a_lane, keeps_to_the_lane
from course_agv.navigation.progress import Progress
from course_agv.navigation.progress_monitor import Credit
from course_agv.navigation.state import FollowerState
from course_agv.planning.legs import TURN, Leg

_YAW_AIM = 0.4  # share of the yaw tolerance at which the last turn ends
_OFF_THE_MANOEUVRE = 0.12  # metres
_FACING_THE_PATH = 1.0  # radians
_DODGE = 1.5  # metres that the robot may drive beyond its path's length, to avoid a dynamic obstacle
_STEER_AHEAD = 5  # points of the path, to the one that the robot should face


class Cycle(NamedTuple):
    """What one control cycle knows, and what it can use."""

    directive: Directive
    situation: Situation
    safety: SafetyFilter
    progress: Progress
    on_map: Pose
    top_speed: float  # by the directive and by the lanes; inf if neither has a limit
    yaw_error: float  # radians to the goal's heading; 0 if it has none
    is_at_end: bool
    is_at_rest: bool
    is_blocked: bool  # there has been no progress for too long
    is_threatened: bool  # a dynamic obstacle will soon pass close by
    last_state: FollowerState
    controller: Controller
    dodger: Dodger
    pursuit: Controller  # for where the robot must keep to its path, whatever the controller would do
    rng: np.random.Generator


class Decision(NamedTuple):
    velocity: Velocity  # desired; the limits and the safety filter come afterwards
    state: FollowerState
    credit: Credit = Credit.BY_DISTANCE
    turn: float | None = None  # radians that the robot must turn next, so that unseen ground is looked at first
    scored: ScoredRollouts | None = None  # for display only


def decide(cycle: Cycle) -> Decision:
    for behaviour in (arrive, recover, report_no_progress, turn_to_the_goal, manoeuvre, leave_a_zone):
        if decision := behaviour(cycle):
            return decision
    return keep_to_the_lane(let_pass(cycle) or ask_the_controller(cycle, cycle.controller), cycle)


def arrive(cycle: Cycle) -> Decision | None:
    share = WELL_WITHIN if cycle.last_state is FollowerState.ARRIVED else _YAW_AIM
    if not cycle.is_at_end or abs(cycle.yaw_error) > share * cycle.directive.tolerances.yaw_tolerance:
        return None
    if cycle.is_at_rest:
        return Decision(STOP, FollowerState.ARRIVED, Credit.ALWAYS)
    return Decision(STOP, FollowerState.TURNING, Credit.BY_DISTANCE)  # it may be swinging through the goal's heading


def recover(cycle: Cycle) -> Decision | None:
    recovery = cycle.directive.recovery
    return Decision(_stand(cycle), recovery, Credit.NEW_START) if recovery else None


def report_no_progress(cycle: Cycle) -> Decision | None:
    return Decision(_stand(cycle), FollowerState.BLOCKED) if cycle.is_blocked else None


def turn_to_the_goal(cycle: Cycle) -> Decision | None:
    if not cycle.is_at_end or (cycle.is_threatened and not cycle.progress.in_manoeuvre):
        return None
    velocity = turn_on_the_spot(cycle.yaw_error, cycle.situation.velocity, cycle.safety)
    return Decision(velocity, FollowerState.TURNING, turn=cycle.yaw_error)


def manoeuvre(cycle: Cycle) -> Decision | None:
    """Drive the path pose for pose."""
    progress, situation, settings = cycle.progress, cycle.situation, cycle.safety.settings
    if not progress.in_manoeuvre:
        return None
    state = FollowerState.STRAYED if progress.off > _OFF_THE_MANOEUVRE else FollowerState.MANOEUVRING
    if progress.leg.gear == TURN:
        return Decision(turn_by(progress.turn_left, settings.robot), state, turn=progress.turn_left)
    return _giving_way(Decision(_along(progress.leg, cycle), state, turn=progress.turn_left), situation, cycle)


def leave_a_zone(cycle: Cycle) -> Decision | None:
    """Nothing else keeps the robot to the shortest way out of a keep-out zone."""
    if not cycle.safety.zones.is_leaving:
        return None
    return ask_the_controller(cycle, cycle.pursuit)._replace(state=FollowerState.LEAVING_ZONE)


def keep_to_the_lane(decision: Decision, cycle: Cycle) -> Decision:
    """On a lane, a decision stands only if it keeps the robot on the line, or swerves where braking is no help."""
    progress, situation, settings = cycle.progress, cycle.situation, cycle.safety.settings
    if not is_on_a_lane(progress):
        return decision
    is_near = progress.off < _OFF_THE_MANOEUVRE and abs(_bearing_of_the_path(cycle)) < _FACING_THE_PATH
    on_the_line = _along(progress.line, cycle) if is_near else cycle.pursuit.command(situation, cycle.rng)
    slowed = yielding(on_the_line, situation, settings)
    if keeps_to_the_lane(decision.velocity, situation, progress, slowed is None, settings):
        return decision
    return decision._replace(
        velocity=slowed or STOP, credit=decision.credit if slowed == on_the_line else Credit.ALWAYS
    )


def let_pass(cycle: Cycle) -> Decision | None:
    """Pull over in a corridor."""
    velocity = pull_over(cycle.situation, cycle.safety.settings)
    return velocity and Decision(velocity, FollowerState.MANOEUVRING, Credit.ALWAYS, _bearing_of_the_path(cycle))


def ask_the_controller(cycle: Cycle, controller: Controller) -> Decision:
    """Raises PluginError."""
    progress, situation, settings = cycle.progress, cycle.situation, cycle.safety.settings
    if cycle.is_threatened:
        situation = situation._replace(remaining=situation.remaining + _DODGE)
    desired = controller.command(situation, cycle.rng)
    v, w = clamp(desired, settings.robot) if all_finite(*desired) else STOP
    top = speed_limit(progress.leg, progress.along, settings.robot)
    has_strayed = progress.off > getattr(controller, "stray_distance", settings.navigation.stray_distance)
    decision = Decision(
        Velocity(top, w * top / v) if v > top else Velocity(v, w),
        FollowerState.STRAYED if has_strayed else FollowerState.DRIVING,
        turn=_bearing_of_the_path(cycle),
        scored=getattr(controller, "scored", None),
    )
    return decision if controller.avoids_dynamic_obstacles else _giving_way(decision, situation, cycle)


def _along(leg: Leg, cycle: Cycle) -> Velocity:
    situation, settings = cycle.situation, cycle.safety.settings
    gap = gap_at(situation.obstacles, 0.0, 0.0, 0.0, settings.robot.footprint)
    return track(leg, cycle.progress.along, cycle.on_map, situation.velocity.v, gap, settings)


def _stand(cycle: Cycle) -> Velocity:
    may_dodge = cycle.is_threatened and not is_on_a_lane(cycle.progress)
    return cycle.dodger.command(cycle.situation, cycle.rng) if may_dodge else STOP


def _giving_way(decision: Decision, situation: Situation, cycle: Cycle) -> Decision:
    """Slow down for a dynamic obstacle, or swerve if no speed along the path avoids it."""
    slowed = yielding(decision.velocity, situation, cycle.safety.settings)
    if slowed == decision.velocity:
        return decision
    if slowed is None and cycle.progress.in_manoeuvre and is_on_a_lane(cycle.progress):
        slowed = STOP
    dodge = cycle.dodger.command if cycle.progress.in_manoeuvre else cycle.dodger.swerve
    return decision._replace(velocity=slowed or dodge(situation, cycle.rng), credit=Credit.ALWAYS)


def _bearing_of_the_path(cycle: Cycle) -> float:
    path = cycle.situation.path
    x, y = path[min(_STEER_AHEAD, len(path) - 1)].tolist()
    return math.atan2(y, x)
