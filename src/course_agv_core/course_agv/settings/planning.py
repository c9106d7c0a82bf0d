"""Settings of the costmap, the global planners and goal handling."""

from __future__ import annotations

from dataclasses import dataclass

from course_agv.errors import InputError
from course_agv.settings.option import option

PLANNERS = (
    "astar",
    "dijkstra",
    "jps",
    "theta_star",
    "potential",
    "rrt",
    "rrt_goal",
    "rrt_adaptive",
    "rrt_star",
    "lattice",
)


@dataclass(frozen=True)
class GoalSettings:
    tolerance: float = option(0.1, "Largest distance from the goal that counts as reached", "m", 0.005, 5.0)
    yaw_tolerance: float = option(
        0.1, "Largest difference from the goal's heading that counts as reached", "rad", 0.01, 3.2
    )

    @property
    def aim(self) -> float:
        """The robot drives to this distance from its path's end, which leaves room for other errors."""
        return min(0.4 * self.tolerance, 0.1)


@dataclass(frozen=True)
class MapTopicSettings:
    """For a /map that no map server sends. Cartographer's has probabilities, where others have only 0 and 100."""

    occupied_threshold: int = option(65, "A cell of SLAM's /map with this value or more is a wall", "%", 1, 100)
    free_threshold: int = option(
        49, "A cell with this value or less is free; between the two thresholds it is unknown", "%", 0, 99
    )

    def __post_init__(self) -> None:
        if self.free_threshold >= self.occupied_threshold:
            raise InputError("map_topic.free_threshold: must be below map_topic.occupied_threshold")


@dataclass(frozen=True)
class CostmapSettings:
    padding: float = option(0.04, "Free space that a path must leave beside the robot", "m", 0.0, 1.0)
    inflation: float = option(0.5, "Width of the band with a higher cost, beyond the padding", "m", 0.0, 3.0)
    cost_decay: float = option(
        8.0, "How quickly the cost falls with the distance d: k in 252·exp(−k·(d − r))", "1/m", 0.1, 100.0
    )
    trail_cost: int = option(160, "Cost of cells where a pedestrian has recently walked; 0 switches it off", "", 0, 252)


@dataclass(frozen=True)
class PlannerSettings:
    name: str = option("astar", "The global planner", choices=PLANNERS, plugin=True)
    neutral_cost: int = option(50, "Cost of crossing a free cell", "", 1, 255)
    cost_factor: float = option(1.0, "Crossing a cell costs neutral_cost + this × its cost", "", 0.0, 5.0)
    lethal_cost: int = option(253, "A path may not enter cells with this cost or more", "", 1, 253)
    allow_unknown: bool = option(False, "Allow paths through unknown cells")
    shorten: bool = option(True, "Replace parts of the path by straight segments that are clear and cost no more")
    smooth: bool = option(True, "Smooth the path's corners")
    fit_footprint: bool = option(True, "Add manoeuvres where the robot's true outline cannot follow the path")
    neighbours: int = option(8, "astar and dijkstra: number of neighbours of a cell", choices=("4", "8"))
    heuristic: str = option("diagonal", "astar: the heuristic h", choices=("manhattan", "diagonal", "euclidean"))
    g_weight: float = option(1.0, "astar: weight of g, the cost from the start", "", 0.0, 100.0)
    h_weight: float = option(1.0, "astar: weight of h; above g_weight, paths may not be optimal", "", 0.0, 100.0)

    def __post_init__(self) -> None:
        if self.g_weight == self.h_weight == 0:
            raise InputError("planner.g_weight and planner.h_weight cannot both be 0")


@dataclass(frozen=True)
class PotentialSettings:
    interpolation: str = option(
        "quadratic", "How the potential is computed from a cell's neighbours", choices=("plain", "quadratic")
    )
    h_weight: float = option(
        0.9, "Weight of a heuristic towards the start, as in A*; 0 searches equally in all directions", "", 0.0, 1.0
    )
    trace: str = option("gradient", "How the path follows the potential to the goal", choices=("grid", "gradient"))


@dataclass(frozen=True)
class RrtSettings:
    step: float = option(0.5, "Length of a step; at least two cells are used", "m", 0.01, 100.0)
    goal_pull: float = option(
        1.0, "rrt_goal and rrt_adaptive: length of the step towards the goal, as a multiple of rrt.step", "", 0.0, 5.0
    )
    samples: int = option(100_000, "The search fails after this number of samples", "", 1, 5_000_000)
    refine_samples: int = option(
        4000, "rrt_star: number of further samples after the first path is found", "", 0, 5_000_000
    )


@dataclass(frozen=True)
class LatticeSettings:
    curve_cost: float = option(0.1, "Cost of turning while driving", "m/rad", 0.0, 10.0)
    spot_turn_cost: float = option(0.4, "Cost of turning on the spot", "m/rad", 0.01, 10.0)
    h_weight: float = option(
        1.2, "Weight of the heuristic; above 1, the search is faster but not optimal", "", 0.0, 10.0
    )
    detour: float = option(10.0, "Largest extra cost, compared with the path of a round robot", "m", 0.5, 1000.0)


@dataclass(frozen=True)
class NavigationSettings:
    replan_gain: float = option(
        0.3, "A new path replaces the old one if its cost is lower by this amount plus 2%", "m", 0.0, 100.0
    )
    stray_distance: float = option(0.6, "Plan again when the robot is this far from its path", "m", 0.1, 10.0)
    patience: float = option(12.0, "Time to wait for a blocked path to become free", "s", 0.0, 3600.0)
    roam_time: float = option(
        30.0, "Time for which a lost robot drives around to find its pose; 0 forbids that", "s", 0.0, 600.0
    )
    detour_wait: float = option(5.0, "Time to wait before taking a long detour", "s", 0.0, 3600.0)
    long_detour: float = option(
        3.0, "A detour is long if it is this many times as long as the blocked path, and 5 m longer", "", 1.0, 100.0
    )
    check_distance: float = option(
        0.4, "Check the path for obstacles whenever the robot may have driven this distance", "m", 0.05, 5.0
    )
    speed_limit: float = option(0.0, "Maximum speed when driving to a goal; 0 means robot.max_speed", "m/s", 0.0, 5.0)
    roam_delay: float = option(1.0, "Time for which a lost robot stands still before it drives around", "s", 0.0, 600.0)
    roam_speed: float = option(0.3, "Speed of a lost robot that drives around", "m/s", 0.02, 2.0)
    stall_time: float = option(
        6.0, "The goal fails if the wheels do not follow the commands for this time", "s", 0.5, 600.0
    )
    recovery_wait: float = option(3.0, "Duration of the recovery Waiting", "s", 0.0, 600.0)
    recovery_radius: float = option(
        1.0, "The list of recoveries starts again after the robot has moved this distance", "m", 0.1, 100.0
    )
    clearing_radius: float = option(
        2.0, "The recovery Clearing removes remembered obstacles within this distance", "m", 0.1, 100.0
    )
    most_replans: int = option(
        15, "The goal fails if more plans than this are needed within recovery_radius", "", 1, 1000
    )
    progress_distance: float = option(0.1, "Getting this much nearer to the goal counts as progress", "m", 0.01, 2.0)
    progress_time: float = option(
        2.5, "Time without progress before each recovery; the time for a half turn is added", "s", 0.5, 600.0
    )
    person_patience: float = option(120.0, "Time to wait for a person who blocks the only path", "s", 0.0, 3600.0)
