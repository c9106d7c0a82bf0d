"""The lattice search as a planner for the AGV."""

from __future__ import annotations

import numpy as np

from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.interface import Route, Work
from course_agv.planning.lattice import Body, Move, nearest_heading, primitives, search_lattice
from course_agv.planning.potential import potential_to
from course_agv.settings import Settings

_OUTLINE_SPACING = 0.03  # metres


class LatticePlanner:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        curve, spot = settings.lattice.curve_cost, settings.lattice.spot_turn_cost
        self._moves = [Move((0,), 0)]
        for side in (-1, 1):
            self._moves += [Move((0, side), side, per_radian=curve), Move((), side, per_radian=spot)]

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        frame, robot, padding = costmap.frame, self._settings.robot, self._settings.costmap.padding
        outline = robot.footprint.outline(_OUTLINE_SPACING) / frame.resolution
        body = Body(outline, robot.circumscribed_radius + padding, padding - 1e-3)
        # The cost to the goal for a body that could turn freely is a close guess at the true one.
        potential, _ = potential_to(costmap, start, goal, quadratic=True, beyond=self._settings.lattice.detour)
        estimates = potential[None] * np.float32(self._settings.lattice.h_weight)
        (x0, y0), (x1, y1) = (map(int, frame.cell_of(end)) for end in (start, goal))
        ends = (x0, y0, nearest_heading(start.yaw)), (x1, y1, None if goal.yaw is None else nearest_heading(goal.yaw))
        way, expanded = search_lattice(
            costmap.terrain, body, primitives(self._moves, frame.resolution), estimates, *ends
        )

        def work() -> Work:
            field = np.full(potential.shape, np.nan, np.float32)
            field[expanded[:, 1], expanded[:, 0]] = potential[expanded[:, 1], expanded[:, 0]]
            return Work(field=field)

        return Route(frame.to_world(way[:, :2] + 0.5), len(expanded), work, refine_clearance=body.radius)
