"""Settings of the local planner: controllers, critics and the safety filter."""

from __future__ import annotations

from dataclasses import dataclass

from course_agv.settings.option import option

CONTROLLERS = ("dwa", "mppi", "pursuit")


@dataclass(frozen=True)
class ControllerSettings:
    name: str = option("dwa", "The controller, also called the local planner", choices=CONTROLLERS, plugin=True)
    rate: float = option(20.0, "Commands per second", "Hz", 5.0, 100.0)
    lookahead: float = option(
        1.8, "A rollout lasts the time to drive this distance (at most 7 s), plus the time to brake", "m", 0.3, 10.0
    )
    reverse: float = option(
        0.5, "Maximum backward speed, as a fraction of max_speed; 0 forbids driving backward", "", 0.0, 1.0
    )


@dataclass(frozen=True)
class DwaSettings:
    speeds: int = option(9, "Number of forward speeds to try", "", 2, 50)
    turn_rates: int = option(19, "Number of turn rates to try", "", 3, 101)
    steps: int = option(24, "Number of poses in a rollout", "", 5, 200)
    groups: int = option(
        5, "The samples are split into this many groups; a cycle tries one, and the last cycle's best", "", 1, 8
    )


@dataclass(frozen=True)
class MppiSettings:
    samples: int = option(1000, "Number of control sequences to try", "", 50, 20000)
    steps: int = option(56, "Number of velocities in a sequence", "", 8, 200)
    noise: float = option(
        0.5, "Largest random change of a velocity, as a fraction of the robot's limits", "", 0.01, 2.0
    )
    temperature: float = option(
        0.2, "A higher value averages more samples; the motion is smoother but less precise", "", 0.001, 10.0
    )


@dataclass(frozen=True)
class PursuitSettings:
    lookahead: float = option(0.35, "Distance to the lookahead point while the robot stands still", "m", 0.05, 5.0)
    lookahead_time: float = option(
        0.5, "The lookahead distance grows by the distance driven in this time", "s", 0.0, 5.0
    )
    slow_distance: float = option(0.35, "Slow down when an obstacle is nearer than this", "m", 0.01, 5.0)
    stray_distance: float = option(0.3, "Ask for a new plan at this distance from the path", "m", 0.05, 10.0)


@dataclass(frozen=True)
class CriticSettings:
    goal: float = option(4.0, "Weight of the remaining distance", "", 0.0, 100.0)
    path: float = option(3.0, "Weight of the distance from the path", "", 0.0, 100.0)
    heading: float = option(0.6, "Weight of the angle between the robot's heading and the path", "", 0.0, 100.0)
    orientation: float = option(
        0.1, "Weight of the angle between the last heading and the direction of the local goal", "", 0.0, 100.0
    )
    clearance: float = option(
        20.0, "Weight of passing near static obstacles, which costs more at a high speed", "", 0.0, 100.0
    )
    dynamic_obstacles: float = option(7.5, "Weight of coming near moving obstacles", "", 0.0, 100.0)
    speed: float = option(0.1, "Weight of driving slowly or backwards", "", 0.0, 100.0)
    smoothness: float = option(0.15, "Weight of turning and of changing the turn rate", "", 0.0, 100.0)
    clearance_shape: str = option(
        "exponential", "How the cost falls with the distance from an obstacle", choices=("exponential", "inverse")
    )
    clearance_range: float = option(
        0.3, "Static obstacles further than this from the robot's outline have no cost", "m", 0.05, 2.0
    )
    dynamic_obstacle_range: float = option(
        1.1, "Moving obstacles further than this from the robot's outline have no cost", "m", 0.05, 5.0
    )
    keep_right: float = option(
        0.5,
        "Cost of passing an oncoming obstacle on the left; with a negative value, the robot keeps left",
        "",
        -10.0,
        10.0,
    )

    # Released names, which plug-ins may read.
    movers = property(lambda self: self.dynamic_obstacles)
    mover_range = property(lambda self: self.dynamic_obstacle_range)


@dataclass(frozen=True)
class SafetySettings:
    margin: float = option(0.02, "Smallest distance between the robot's outline and an obstacle", "m", 0.0, 0.5)
    margin_time: float = option(0.05, "The margin grows by the distance driven in this time", "s", 0.0, 1.0)
    reaction_time: float = option(
        0.08, "Extra time before braking starts, added to the laser's period and the drive's delay", "s", 0.0, 2.0
    )
    timeout: float = option(0.4, "Brake when no scan, pose or command has arrived for this time", "s", 0.1, 10.0)
    blind_speed: float = option(
        0.0, "Maximum speed in a direction that the laser cannot see; 0 forbids that", "m/s", 0.0, 1.0
    )
    start_room: float = option(0.0, "Free space that you guarantee around the robot at its start", "m", 0.0, 5.0)
    ramp_time: float = option(0.15, "Time to reach full acceleration; it limits the jerk", "s", 0.01, 2.0)
    passing_room: float = option(0.15, "The margin grows to this fraction of the braking distance", "", 0.0, 1.0)
    sudden_speed: float = option(
        1.6, "Speed that a visible person may suddenly reach; 0 switches the rule off", "m/s", 0.0, 5.0
    )
    contact_speed: float = option(0.3, "Maximum speed towards a person who could walk into the robot", "m/s", 0.05, 5.0)
    person_speed: float = option(
        0.0,
        "Also expect hidden people at this speed, with a contact speed of 0.1 m/s; 0 switches it off",
        "m/s",
        0.0,
        5.0,
    )

    @property
    def seen_speed(self) -> float:
        """At which a person in sight may set off."""
        return max(self.sudden_speed, self.person_speed)
