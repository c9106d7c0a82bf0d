"""Settings of the costmap, the global planners and goal handling."""

from __future__ import annotations

from dataclasses import dataclass

from course_agv.settings.option import option

PLANNERS = ("astar",)


@dataclass(frozen=True)
class GoalSettings:
    tolerance: float = option(0.1, "How near the goal the robot must end", "m", 0.005, 5.0)
    yaw_tolerance: float = option(0.1, "How near the goal's heading it must end", "rad", 0.01, 3.2)

    @property
    def aim(self) -> float:
        """The robot drives to this distance from its path's end, which leaves room for other errors."""
        return min(0.4 * self.tolerance, 0.1)


@dataclass(frozen=True)
class CostmapSettings:
    padding: float = option(0.04, "Room that a path must leave beside the robot", "m", 0.0, 1.0)
    inflation: float = option(0.5, "Width of the costly band beyond that", "m", 0.0, 3.0)
    cost_decay: float = option(8.0, "k in 252·exp(−k·(d − r))", "1/m", 0.1, 100.0)


@dataclass(frozen=True)
class PlannerSettings:
    name: str = option("astar", "The global planner", choices=PLANNERS)
    neutral_cost: int = option(50, "Price of crossing a free cell", "", 1, 255)
    cost_factor: float = option(1.0, "A cell's price is neutral_cost + this × its cost", "", 0.0, 5.0)
    lethal_cost: int = option(253, "Cells of this cost or more are not entered", "", 1, 253)
    allow_unknown: bool = option(False, "Plan through unexplored cells")
    shorten: bool = option(True, "Skip points while the straight segment is clear and no dearer")
    smooth: bool = option(True, "Round the corners")


@dataclass(frozen=True)
class NavigationSettings:
    replan_gain: float = option(0.3, "A new route must be this much cheaper, plus 2%", "m", 0.0, 100.0)
    stray_distance: float = option(0.6, "Replan when the robot is this far off its path", "m", 0.1, 10.0)
    patience: float = option(12.0, "How long to wait for a blocked way to open", "s", 0.0, 3600.0)
    progress_time: float = option(4.0, "Time without progress before each recovery", "s", 0.5, 600.0)
