"""The live view of a program's own simulation, on a thread of its own: what `Simulation.show` gives."""

from __future__ import annotations

import threading
from pathlib import Path

from course_agv.live.experiment import Experiment
from course_agv.live.orders import FORMS
from course_agv.live.player import Player
from course_agv.live.server import LiveServer
from course_agv.notebook import iframe
from course_agv.runs.simulation import Simulation
from course_agv.warmup import warm_up

_open: list[BackgroundView] = []


class BackgroundView:
    def __init__(self, sim: Simulation, paused: bool) -> None:
        self._sim, self.server = sim, LiveServer(FORMS)
        self.address = self.server.address
        changes = sim.robot.settings.changes_from(sim.scenario.settings_with({}))
        self.player = Player(self.server, Experiment(sim.scenario, changes), Path("runs"), paused)
        self._thread = threading.Thread(target=self.player.play, args=(self._compiled,), daemon=True)
        self._thread.start()

    def __repr__(self) -> str:
        return f"<Live view at {self.address}>"

    def _repr_html_(self) -> str:
        link = f'<a href="{self.address}" target="_blank" rel="noreferrer">Open the live view in its own tab</a>'
        return f"<div>{iframe('Live view of the simulation', 680, src=self.address)}{link}</div>"

    def close(self) -> None:
        """Time passes only in `step` again."""
        self.player.is_over.set()
        self._thread.join()
        self.server.close()
        if self in _open:
            _open.remove(self)

    def _compiled(self) -> Simulation:
        with self._sim.lock:
            warm_up(self._sim.robot.settings)
        return self._sim


def view_of(sim: Simulation, paused: bool) -> BackgroundView:
    """It ends any earlier one: a cell that is run again and again would otherwise leave many simulations running."""
    while _open:
        _open[0].close()
    _open.append(BackgroundView(sim, paused))
    return _open[0]
