"""Which scenario and which settings a live simulation has, and changing them. Each method may raise InputError."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Mapping

import numpy as np

from course_agv import plugins, values
from course_agv.errors import InputError
from course_agv.live.form import SIMULATED_SECTIONS, Form, is_live
from course_agv.localization.localizer import Localizer
from course_agv.resources import WORLDS
from course_agv.runs.simulation import Simulation
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario, bundled_names, load_scenario
from course_agv.warmup import warm_up


class Experiment:
    """`settings` are those that the user has chosen.

    While a chosen plug-in cannot be loaded, `problem` says why. The simulation then has a built-in one in its place,
    and must be given no goal.
    """

    def __init__(self, scenario: Scenario, changes: Mapping[str, Any]) -> None:
        self._changes, self.settings, self.problem = dict(changes), scenario.settings_with(changes), ""
        self.form = Form(SIMULATED_SECTIONS, [self.settings])
        names = (self.settings.get(key) for key in plugins.METHODS)
        self.plugin_files: set[Path] = {plugins.file_of(name) for name in names if plugins.is_in_a_file(name)}
        is_bundled = scenario.file is not None and scenario.file.parent == WORLDS
        self.name = scenario.name if is_bundled or scenario.name not in bundled_names() else f"{scenario.name} (yours)"
        self._first = self.name, scenario
        self.names = list(dict.fromkeys([*[self.name] * (not is_bundled), *bundled_names()]))

    def first_simulation(self, seed: int) -> Simulation:
        return Simulation(self._first[1], self._ready(self._first[1], self.settings), seed)

    def change(self, sim: Simulation, edited: Scenario, key: str, value: str) -> None:
        """A setting that cannot change while the robot drives begins a new run in the `edited` scenario."""
        change = self.form.read(key, value)
        settings = self.settings.updated(change)
        changes = self._changes_for(sim, settings)
        if all(map(is_live, (key, *changes))):
            sim.configure(changes)
        else:
            sim.restart(edited, changes)
        self.settings, self._changes = settings, {**self._changes, **change}

    def reload_plugins(self, sim: Simulation, edited: Scenario) -> None:
        """A localizer cannot take over the belief of its earlier version, so with one, a new run begins."""
        if plugins.is_plugin(self.settings.localizer.name):
            self.restart(sim, edited)
        else:
            sim.configure(self._changes_for(sim, self.settings))

    def restart(self, sim: Simulation, edited: Scenario) -> None:
        sim.restart(edited, self._changes_for(sim, self.settings))

    def load(self, sim: Simulation, name: str) -> None:
        """The scenario as it was before any edit. The user's changes of settings stay."""
        if name not in self.names:
            raise InputError(f"there is no scenario {values.shown(name)}")
        scenario = self._first[1] if name == self._first[0] else load_scenario(WORLDS / f"{name}.yaml")
        settings = scenario.settings_with(self._changes)
        sim.load(scenario, self._ready(scenario, settings))
        self.settings, self.name = settings, name

    def _changes_for(self, sim: Simulation, settings: Settings) -> dict[str, Any]:
        return self._ready(sim.scenario, settings).changes_from(sim.robot.settings)

    def _ready(self, scenario: Scenario, settings: Settings) -> Settings:
        """Compiled, and without the plug-ins that cannot be loaded."""
        problems = {}
        for key, method in plugins.METHODS.items():
            try:
                if plugins.is_plugin(name := settings.get(key)) and key == "localizer.name":
                    grid = scenario.robot_map or scenario.grid
                    Localizer(grid, scenario.start, settings.for_the_stack(), np.random.default_rng(0))
                elif plugins.is_plugin(name):
                    plugins.create(name, method, settings.for_the_stack())
            except InputError as error:
                problems[key] = str(error)
        self.problem = next(iter(problems.values()), "")
        settings = settings.updated({key: Settings().get(key) for key in problems})
        warm_up(settings)
        return settings
