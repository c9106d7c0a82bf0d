"""Saving a simulation's run, map or scenario from the live view."""

from __future__ import annotations

import dataclasses
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from course_agv.errors import InputError
from course_agv.live.folders import new_folder
from course_agv.live.sandbox import Sandbox
from course_agv.live.server import LiveServer
from course_agv.runs.record import Run
from course_agv.runs.simulation import Simulation
from course_agv.settings import Settings
from course_agv.simulation.scenario import save_scenario


class Saver:
    """Each method may raise InputError."""

    def __init__(self, folder: Path, server: LiveServer) -> None:
        self._folder, self._server = folder.absolute(), server
        self._writer = ThreadPoolExecutor(1)  # a long run's report takes seconds, and the robot drives on

    def save_run(self, sim: Simulation) -> None:
        run, folder = sim.run(), new_folder(self._folder, "run")
        self._server.tell("Saving the run…")
        self._writer.submit(self._write, run, folder)

    def save_map(self, sandbox: Sandbox) -> None:
        slam = sandbox.robot.system.locator.slam
        if not (slam and slam.has_scans):
            raise InputError("there is no map to save; the localizer slam makes one")
        slam.save(file := new_folder(self._folder, "map") / "map.yaml")
        warnings = slam.quality().warnings
        self._server.tell("; ".join((f"Saved {file}", *warnings)), is_error=bool(warnings), stays=True)

    def save_scenario(self, sim: Simulation, sandbox: Sandbox, settings: Settings) -> None:
        limit = max(sim.scenario.time_limit, math.ceil(2 * sim.time))
        changes = settings.changes_from(Settings())
        scenario = dataclasses.replace(
            sandbox.edited().with_itinerary(sandbox.itinerary()), time_limit=limit, settings=changes
        )
        save_scenario(scenario, file := new_folder(self._folder, "scenario") / "scenario.yaml")
        self._server.tell(
            f"Saved {file}" + ". A scenario has only the first robot." * (len(sim.robots) > 1), stays=True
        )

    def close(self) -> None:
        """Waits for a run that is being written."""
        self._writer.shutdown()

    def _write(self, run: Run, folder: Path) -> None:
        from course_agv.reports.run_folder import save_run  # which the page need not wait for at its start

        try:
            save_run(run, folder)
        except Exception as error:  # on this thread, nobody else would report it
            self._server.tell(f"The run was not saved: {error}", is_error=True, stays=True)
        else:
            self._server.tell(f"Saved {folder}", stays=True, report=folder / "report.html")
