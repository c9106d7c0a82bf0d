"""Seeded random goals, for trying a map."""

from __future__ import annotations

import dataclasses

import numpy as np
from scipy import ndimage

from course_agv.geometry import Goal
from course_agv.maps.costmap import Costmap
from course_agv.navigation.keep_out import with_zones
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario

_SECONDS_A_GOAL = 120.0


def random_goals(scenario: Scenario, count: int, seed: int, settings: Settings | None = None) -> Scenario:
    """The scenario with goals where the robot can turn round, among the places that the start leads to."""
    settings, rng = settings or Settings(), np.random.default_rng(seed)
    costmap = Costmap(with_zones(scenario.grid, scenario.site, settings), settings)
    regions, _ = ndimage.label(costmap.passable)
    column, row = costmap.frame.to_cells(np.array(scenario.start[:2])).astype(int)
    roomy = costmap.clearance >= settings.robot.circumscribed_radius + settings.costmap.padding
    places = costmap.frame.to_world(np.argwhere(roomy & (regions == regions[row, column]))[:, ::-1] + 0.5)
    for obstacle in scenario.obstacles:
        reach = np.hypot(*obstacle.size) / 2 + settings.robot.circumscribed_radius + settings.costmap.padding
        places = places[np.hypot(*(places - obstacle.route[0]).T) > reach]
    goals = tuple(Goal(x, y, rng.uniform(-np.pi, np.pi)) for x, y in rng.choice(places, count).tolist())
    return dataclasses.replace(scenario, goals=goals, time_limit=_SECONDS_A_GOAL * count)
