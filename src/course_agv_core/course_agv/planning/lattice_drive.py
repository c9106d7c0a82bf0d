"""The planner `lattice`: the AGV's moves and heuristic, for the search in lattice.py."""

from __future__ import annotations

import numpy as np

from course_agv.errors import NoPath
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.planning.fit import LEAST_GAP
from course_agv.planning.interface import Route, Work
from course_agv.planning.lattice import search_lattice
from course_agv.planning.primitives import Body, Move, nearest_heading, primitives
from course_agv.planning.wave import Wave
from course_agv.settings import Settings

_OUTLINE_SPACING = 0.03  # metres
_SHORT_DETOUR = 1.5  # metres; most ways lie so close to a round robot's, and the heuristic for those is quickly made
_WAVE_WEIGHT = 0.9  # the wave's own h_weight


class LatticePlanner:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._wave = settings, Wave()
        curve, spot = settings.lattice.curve_cost, settings.lattice.spot_turn_cost
        self._moves = [Move((0,), 0)]
        for side in (-1, 1):
            self._moves += [Move((0, side), side, per_radian=curve), Move((), side, per_radian=spot)]

    def search(self, costmap: Costmap, start: Pose, goal: Goal, rng: np.random.Generator) -> Route:
        detour = self._settings.lattice.detour
        # The cost to the goal for a body that could turn freely is close to the true one: a good heuristic.
        potential, _ = self._wave.spread(costmap, goal, start, min(_SHORT_DETOUR, detour), _WAVE_WEIGHT)
        try:
            return self._search(costmap, start, goal, potential)
        except NoPath:
            return self._search(costmap, start, goal, self._wave.spread(costmap, goal, start, detour)[0])

    def _search(self, costmap: Costmap, start: Pose, goal: Goal, potential: np.ndarray) -> Route:
        frame, robot, padding = costmap.frame, self._settings.robot, self._settings.costmap.padding
        outline = robot.footprint.outline(_OUTLINE_SPACING) / frame.resolution
        body = Body(outline, robot.circumscribed_radius + padding, padding - LEAST_GAP)
        heuristic = potential[None] * np.float32(self._settings.lattice.h_weight)
        (x0, y0), (x1, y1) = (map(int, frame.cell_of(end)) for end in (start, goal))
        ends = (x0, y0, nearest_heading(start.yaw)), (x1, y1, None if goal.yaw is None else nearest_heading(goal.yaw))
        way, expanded = search_lattice(
            costmap.terrain, body, primitives(self._moves, frame.resolution), heuristic, *ends
        )

        def work() -> Work:
            field = np.full(potential.shape, np.nan, np.float32)
            field[expanded[:, 1], expanded[:, 0]] = potential[expanded[:, 1], expanded[:, 0]]
            return Work(field=field)

        return Route(frame.to_world(way[:, :2] + 0.5), len(expanded), work, refine_clearance=body.radius)
