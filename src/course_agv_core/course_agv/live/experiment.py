"""Which scenario and which settings a live simulation has, and changing them. Each method may raise InputError."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Mapping

from course_agv import plugins, values
from course_agv.errors import InputError
from course_agv.live.form import SIMULATED_SECTIONS, Form, is_live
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
        self.plugin_files: set[Path] = {plugins.file_of(name) for name in names if plugins.is_plugin(name)}
        is_bundled = scenario.file is not None and scenario.file.parent == WORLDS
        self.name = scenario.name if is_bundled or scenario.name not in bundled_names() else f"{scenario.name} (yours)"
        self._first = self.name, scenario
        self.names = list(dict.fromkeys([*[self.name] * (not is_bundled), *bundled_names()]))

    def first_simulation(self, seed: int) -> Simulation:
        return Simulation(self._first[1], self._ready(self.settings), seed)

    def change(self, sim: Simulation, edited: Scenario, key: str, value: str) -> None:
        """A setting that cannot change while the robot drives begins a new run in the `edited` scenario."""
        change = self.form.read(key, value)
        settings = self.settings.updated(change)
        if is_live(key):
            sim.configure(self._changes_for(sim, settings))
        else:
            sim.restart(edited, self._changes_for(sim, settings))
        self.settings, self._changes = settings, {**self._changes, **change}

    def reload_plugins(self, sim: Simulation) -> None:
        sim.configure(self._changes_for(sim, self.settings))

    def restart(self, sim: Simulation, edited: Scenario) -> None:
        sim.restart(edited, self._changes_for(sim, self.settings))

    def load(self, sim: Simulation, name: str) -> None:
        """The scenario as it was before any edit. The user's changes of settings stay."""
        if name not in self.names:
            raise InputError(f"there is no scenario {values.shown(name)}")
        scenario = self._first[1] if name == self._first[0] else load_scenario(WORLDS / f"{name}.yaml")
        settings = scenario.settings_with(self._changes)
        sim.load(scenario, self._ready(settings))
        self.settings, self.name = settings, name

    def _changes_for(self, sim: Simulation, settings: Settings) -> dict[str, Any]:
        return self._ready(settings).changes_from(sim.robot.settings)

    def _ready(self, settings: Settings) -> Settings:
        """Compiled, and without the plug-ins that cannot be loaded."""
        problems = {}
        for key, method in plugins.METHODS.items():
            try:
                if plugins.is_plugin(settings.get(key)):
                    plugins.create(settings.get(key), method, settings.for_the_stack())
            except InputError as error:
                problems[key] = str(error)
        self.problem = next(iter(problems.values()), "")
        settings = settings.updated({key: Settings().get(key) for key in problems})
        warm_up(settings)
        return settings
