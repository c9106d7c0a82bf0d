"""A user's controller, held to the contract."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from course_agv import plugins
from course_agv.control.interface import Situation
from course_agv.geometry import Velocity
from course_agv.settings import Settings
from course_agv.shown import Shown, evenly, table

_POSES_SHOWN = 12  # of each rollout


class PluginController:
    avoids_dynamic_obstacles: ClassVar[bool] = False

    def __init__(self, settings: Settings) -> None:
        self._name = settings.controller.name
        self._controller = plugins.create(self._name, "command", settings)
        self._shown = Shown(self._controller)

    def command(self, situation: Situation, rng: np.random.Generator) -> Velocity:
        """The user gets copies, as the follower reads the same situation afterwards."""
        copies = {name: getattr(situation, name).copy() for name in ("path", "obstacles", "movers", "standing_people")}
        with plugins.guarded(self._name):
            desired = self._controller.command(situation._replace(**copies), rng)
            if np.shape(desired) != (2,):
                raise TypeError(f"command must return (speed, turn rate), not {desired!r}")
            return Velocity(float(desired[0]), float(desired[1]))

    def rollouts(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Their places (K, steps, 2) in the robot's frame, and their costs, if the user's class shows them."""
        places = self._shown.read("rollouts", _places, "a list of lists of (x, y) points")
        if places is None:
            return None
        costs = self._shown.read(
            "rollout_costs", lambda given: np.array(given, float).reshape(len(places)), "a number for each rollout"
        )
        return places, np.zeros(len(places)) if costs is None else costs


def _places(rollouts: Any) -> np.ndarray:
    return np.reshape([evenly(table(each, None, 2), _POSES_SHOWN) for each in rollouts], (-1, _POSES_SHOWN, 2))
