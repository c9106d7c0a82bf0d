"""The navigator, the follower, the recoveries and the mission, each on its own and with no simulator."""

import math
import re
import typing

import numpy as np
import pytest

from course_agv.errors import Cancelled
from course_agv.geometry import STOP, Goal, Pose, Velocity
from course_agv.maps.growth import Growth
from course_agv.maps.rooms import room, two_rooms
from course_agv.navigation import navigator_states
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.fix import Fix
from course_agv.navigation.follower import Follower
from course_agv.navigation.navigator import Navigator
from course_agv.navigation.path_relay import PathRelay
from course_agv.navigation.progress_monitor import Credit, ProgressMonitor
from course_agv.navigation.recovery import Recovery
from course_agv.navigation.state import FollowerState
from course_agv.perception.scan import Scan
from course_agv.planning.path import Path
from course_agv.settings import Settings
from course_agv.settings.planning import GoalSettings
from support import ROOT, body_in, cleaned

SETTINGS, START, GOAL = Settings(), Pose(1, 1, 0), Goal(5, 1)
ORDER = ["Replanning", "Clearing", "Replanning", "Waiting", "Replanning"]
AHEAD = Path(np.array([(0.0, 0.0), (3.0, 0.0)]))
DIAGRAM = re.search(r"stateDiagram-v2\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)[1]
ARROWS = set(re.findall(r"(\w+) --> (\w+)", DIAGRAM))


class Watched:
    """A navigator with a clock. Each change of state must be an arrow of the manual's diagram."""

    def __init__(self, grid=None, changes=None):
        self.navigator = Navigator(grid or room(), SETTINGS.updated(changes or {}), np.random.default_rng(0))
        self.now, self.states = 0.0, ["Idle"]
        self.tell("go_to", GOAL, 0.0)

    def tell(self, method, *arguments):
        getattr(self.navigator, method)(*arguments)
        before, state = self.states[-1], type(self.navigator.state).__name__
        if state != before:
            assert (before, state) in ARROWS or (before != "Idle" and ("Active", state) in ARROWS)
            self.states.append(state)

    def wait(self, seconds, report=FollowerState.DRIVING, pose=START, trusted=True, world=None):
        for _ in range(round(seconds / 0.1)):
            self.now += 0.1
            fix = pose and Fix("odom", pose, self.now, trusted=trusted)
            if world:
                scan = cleaned(body_in(world, pose, SETTINGS).scan())._replace(stamp=self.now)
                self.navigator.observe(scan, pose, fix)
            self.tell("step", self.now, fix, report)
        return self.navigator.directive


def test_the_diagram_has_the_navigators_states():
    drawn = {state for arrow in ARROWS for state in arrow} - {"Active"}
    assert drawn == {state.__name__ for state in typing.get_args(navigator_states.State)}


def test_a_goal_is_planned_followed_and_reached():
    watched = Watched(changes={"navigation.speed_limit": 0.3, "goal.tolerance": 0.2})
    assert watched.navigator.directive.mode is Mode.WAIT
    directive = watched.wait(0.1)
    assert (directive.mode, directive.speed_limit, directive.tolerances.tolerance) == (Mode.FOLLOW, 0.3, 0.2)
    assert directive.path.end[:2] == pytest.approx(GOAL[:2]) and watched.wait(2).path is directive.path
    assert watched.wait(0.1, FollowerState.ARRIVED, Pose(5, 1.15)).mode is Mode.STOP
    assert watched.states == ["Idle", "Planning", "Following", "Idle"] and watched.navigator.failure is None


def test_under_a_local_planner_that_does_not_report_rest_decides():
    arriving, standing = Watched(), Watched()
    arriving.wait(0.1, None)
    assert arriving.wait(1.4, None, Pose(5, 1)).path and not arriving.wait(0.3, None, Pose(5, 1)).path
    assert standing.wait(39, None).path and not standing.wait(1, None).path
    assert (arriving.navigator.failure, standing.navigator.failure.name) == (None, "Stuck")


def test_the_navigator_runs_each_recovery_with_a_new_plan_and_then_gives_up():
    watched, told = Watched(), []
    for _ in ORDER:
        path, directive = watched.wait(0.2).path, watched.wait(0.2, FollowerState.BLOCKED)
        assert directive.mode is Mode.RECOVER and directive.path is not path
        told.append((directive.recovery.value, directive.cleared_at is not None))
        while watched.wait(0.1, directive.recovery).mode is Mode.RECOVER:
            pass
    assert told == list(zip(ORDER, [False, True, True, True, True]))
    watched.wait(0.1, FollowerState.BLOCKED)
    assert watched.navigator.failure.name == "Stuck" and watched.states[2:5] == ["Following", "Recovering", "Following"]


@pytest.mark.parametrize("opens", [True, False])
def test_it_waits_at_a_shut_door(opens):
    watched, shut = Watched(two_rooms(1.0)), room(walls=[(3, 0, 3.1, 4)])
    watched.wait(0.1)
    assert watched.wait(3, world=shut).mode is Mode.WAIT
    watched.wait(11, world=two_rooms(1.0) if opens else shut)
    assert watched.states[2:] == ["Following", "Waiting", "Following" if opens else "Idle"]
    assert opens or watched.navigator.failure.name == "NoPath"


def test_a_stale_pose_keeps_the_path_and_a_lost_robot_roams_and_plans_again():
    watched = Watched()
    path = watched.wait(0.1).path
    watched.wait(0.5, pose=None)
    assert watched.wait(0.1).path is path
    assert watched.wait(0.9, trusted=False).mode is Mode.FOLLOW and watched.wait(0.5, trusted=False).mode is Mode.ROAM
    assert watched.wait(0.1).path is not path and watched.states[2:] == ["Following", "Lost"] * 2 + ["Following"]
    watched.wait(45, trusted=False)
    assert watched.navigator.failure.name == "Lost"


@pytest.mark.parametrize(("localizer", "failure"), [("mcl", None), ("slam", "PartDied")])
def test_a_goal_waits_for_dead_nodes(localizer, failure):
    watched = Watched(changes={"localizer.name": localizer})
    watched.wait(0.1)
    for node in ("/kinematics", "/localizer"):
        watched.tell("node_died", node, watched.now)
    watched.tell("node_revived", "/kinematics", watched.now)
    assert watched.wait(5).mode is Mode.STOP and watched.navigator.goal == GOAL
    watched.tell("node_revived", "/localizer", watched.now)
    assert (watched.wait(0.1).mode is Mode.FOLLOW) == (failure is None)
    assert getattr(watched.navigator.failure, "name", None) == failure


def test_a_node_that_stays_dead_ends_the_goal():
    watched = Watched()
    watched.tell("node_died", "/odometry", 0.0)
    watched.wait(12.2)
    assert str(watched.navigator.failure) == "PartDied: /odometry has not come back"


def test_new_settings_plan_again_a_new_map_keeps_a_good_path_and_a_cancel_stops():
    watched = Watched()
    path = watched.wait(0.1).path
    watched.tell("use_map", room(), Growth.GOING_ON)
    assert watched.wait(0.1).path is path and watched.navigator.directive.allow_unknown
    watched.tell("configure", SETTINGS.updated({"planner.name": "jps"}))
    assert watched.navigator.directive.path is path and watched.wait(0.1).path is not path
    watched.tell("abort", Cancelled("no longer needed"))
    assert watched.navigator.directive[:2] == (Mode.STOP, None) and watched.navigator.goal is None


def test_recoveries_begin_again_elsewhere_and_one_report_starts_one():
    recovery = Recovery()
    reports = [FollowerState.BLOCKED, None, FollowerState.BLOCKED, FollowerState.DRIVING, FollowerState.BLOCKED]
    assert [recovery.update(START, report, SETTINGS) for report in reports] == [True, False, False, False, True]
    steps = [recovery.begin_next(10.0, START, SETTINGS) for _ in range(6)]
    assert [step.kind.value for step in steps[:5]] == ORDER and steps[3].until == 13 and steps[5] is None
    recovery.update(Pose(2.1, 1), None, SETTINGS)
    assert not recovery.has_begun and recovery.begin_next(0, START, SETTINGS).kind is FollowerState.REPLANNING


def test_progress_is_distance_gained_or_time_that_is_excused():
    def is_blocked_after(seconds, to_go, credit):
        monitor = ProgressMonitor()
        for now in np.arange(0, seconds, 0.05):
            monitor.measure(now, to_go(now), False, 0.8, SETTINGS)
            monitor.credit(now, credit)
        return monitor.is_blocked(seconds, False, SETTINGS)

    assert not is_blocked_after(4.5, lambda now: 5, Credit.BY_DISTANCE)
    assert is_blocked_after(4.7, lambda now: 5 + 0.04 * math.sin(9 * now), Credit.BY_DISTANCE)
    assert not is_blocked_after(60, lambda now: 5 - 0.05 * now, Credit.BY_DISTANCE)
    assert not is_blocked_after(60, lambda now: 5, Credit.ALWAYS)


class Driven:
    """A follower with an ideal robot, in a round room whose wall is always `wall` metres away."""

    def __init__(self, changes=None, wall=5.0):
        self.follower = Follower(SETTINGS.updated(changes or {}), np.random.default_rng(0))
        self.now, self.pose, self.wall, self.fastest = 0.0, Pose(), wall, 0.0

    def wait(self, seconds, directive=None, heard_at=None, **fix_changes):
        self.follower.obey(directive or self.follower.directive, heard_at)
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            fix = Fix("odom", self.pose, self.now)._replace(**fix_changes)
            scan = Scan(self.now, np.full(360, self.wall), -math.pi, math.pi / 180, 0.05, 10.0)
            self.follower.observe(cleaned(scan), self.pose, fix)
            self.command = self.follower.step(self.now, fix if fix.pose else None)
            self.pose = self.pose.compose(Pose(0.05 * self.command.v, 0, 0.05 * self.command.w))
            self.fastest = max(self.fastest, self.command.v)
        return self.follower.state.value


def test_the_follower_keeps_to_the_directives_tolerance_and_speed_limit(chosen):
    driven = Driven(chosen)
    assert driven.wait(0.5) == "Idle" and driven.command == STOP
    assert driven.wait(2, Directive(Mode.FOLLOW, AHEAD, GoalSettings(0.02, 0.1), speed_limit=0.4)) == "Driving"
    assert driven.wait(10) == "Arrived" and driven.pose.distance(AHEAD.end) < 0.02
    assert driven.fastest == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ("StalePose", {"pose": None}),
        ("Lost", {"trusted": False}),
        ("StalePath", {"heard_at": 0.0}),
        ("Waiting", {"directive": Directive(Mode.RECOVER, AHEAD, recovery=FollowerState.WAITING)}),
    ],
)
def test_the_follower_brakes_says_why_and_drives_on(state, cause):
    driven, follow = Driven(), Directive(Mode.FOLLOW, AHEAD)
    driven.wait(1, follow)
    assert driven.wait(8, **cause) == state and driven.command == STOP
    assert driven.wait(1, follow) == "Driving" and driven.command.v > 0.5


def test_the_follower_reports_no_progress_until_it_is_answered():
    driven, follow = Driven(), Directive(Mode.FOLLOW, AHEAD)
    driven.follower.controller.command = lambda situation, rng: STOP
    assert (driven.wait(4.5, follow), driven.wait(0.3), driven.wait(5)) == ("Driving", "Blocked", "Blocked")
    assert driven.wait(0.1, follow._replace(mode=Mode.RECOVER, recovery=FollowerState.CLEARING)) == "Clearing"
    assert driven.wait(4.5, follow) == "Driving"


def test_a_lost_follower_roams_only_when_told_and_a_halted_one_needs_a_new_path():
    driven = Driven()
    assert driven.wait(2, Directive(Mode.ROAM), trusted=False) == "Lost" and 0.2 < driven.fastest < 0.32
    driven.wait(1, Directive(Mode.FOLLOW, AHEAD))
    driven.follower.halt()
    assert driven.wait(1) == "Idle" and driven.command == Velocity(0, 0)


def test_a_third_party_planners_path_gets_the_same_recoveries():
    relay, told = PathRelay(SETTINGS), []
    assert (relay.directive(False).mode, relay.directive(False, Mode.WAIT).mode) == (Mode.STOP, Mode.WAIT)
    for number in range(6):
        relay.follow(Path(AHEAD.points.copy()))
        relay.step(10.0 * number, START, FollowerState.DRIVING)
        assert relay.directive(False).mode is Mode.FOLLOW
        relay.step(10.0 * number + 1, START, FollowerState.BLOCKED)
        told.append(relay.directive(False).recovery.value)
    assert told == [*ORDER, "Stuck"]
    relay.follow(Path(AHEAD.points + 1))
    assert relay.directive(False).mode is Mode.FOLLOW
