"""The live view of a simulation: carry out the page's orders, let time pass, and post a frame. Read `_frame`."""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import threading
import time
from pathlib import Path
from typing import Any, Callable, Iterator

from course_agv.errors import InputError
from course_agv.live import shapes
from course_agv.live.clock import Clock
from course_agv.live.experiment import Experiment
from course_agv.live.orders import FORMS, SITE_FORMS, Order
from course_agv.live.plugin_watch import PluginWatch
from course_agv.live.rasters import Rasters
from course_agv.live.sandbox import Sandbox
from course_agv.live.saving import Saver
from course_agv.live.scene import Scene
from course_agv.live.server import LiveServer
from course_agv.live.site_editor import SiteEditor
from course_agv.runs.simulation import Simulation
from course_agv.simulation.interface import TICK
from course_agv.simulation.scenario import Scenario
from course_agv.warmup.sharing import observing

_FRAME = 1 / 30  # seconds
_LONGEST_STEP = 0.05  # simulated seconds between two looks at the wall clock
_SLOW_ORDERS = "set", "scenario", "reset", "add_robot"  # the simulation's clock waits for these

log = logging.getLogger(__name__)


class Player:
    """Results are saved in new folders in `out`."""

    def __init__(self, server: LiveServer, experiment: Experiment, out: Path, paused: bool = False) -> None:
        self._server, self._experiment, self._saver = server, experiment, Saver(out, server)
        self._rasters, self._runs = Rasters(server.board), itertools.count()
        self.clock, self.is_over = Clock(time.monotonic(), paused), threading.Event()
        self._scene: Scene | None = None
        self._editor = SiteEditor(
            server,
            lambda: (self.sim.robot.system.site, self.sim.scenario.grid),
            lambda site: self.sim.use_site(site),
            out,
        )
        self._posted = experiment.settings  # those whose values the page has
        server.board.post({"form": experiment.form.description(), "values": experiment.form.values_of(self._posted)})

    def preview(self, scenario: Scenario) -> None:
        """Show the map while the simulation is being made."""
        self._rasters.map.show_map(scenario.grid)
        self._server.board.post({"extent": shapes.extent(scenario.grid)})

    def play(self, make_simulation: Callable[[], Simulation]) -> None:
        """Until `is_over` is set. Raises InputError if the simulation cannot be made."""
        self._watch = PluginWatch(self._experiment.plugin_files, self._server)
        with contextlib.closing(self._watch), contextlib.closing(self._saver), observing(self._post_progress):
            self.sim = make_simulation()
            with self.sim.lock:
                self._begin_a_run()
            due = time.monotonic()
            while not self.is_over.is_set():
                orders = self._server.orders.take(due - time.monotonic())
                due = max(due + _FRAME, time.monotonic()) if time.monotonic() >= due else due
                with self.sim.lock, self._surviving():
                    self._frame(orders)
            with self.sim.lock:
                self._sandbox.drive(None)
                self._present_scene().close()

    def _frame(self, orders: list[Order]) -> None:
        self._watch.is_alive()
        if self.sim.world is not self._sandbox.world:  # a notebook has reset it
            self._begin_a_run()
        if self._watch.take_change():
            self._reload_plugins()
        for order in orders:
            self._carry_out(order)
        self._sandbox.drive(self._server.keys.velocity(time.monotonic(), self._sandbox.robot.settings.robot))
        self._let_time_pass()
        self._post()

    def _carry_out(self, order: Order) -> None:
        sim, sandbox, experiment, saver = self.sim, self._sandbox, self._experiment, self._saver
        actions: dict[str, Callable[..., Any]] = {
            "pause": lambda paused: setattr(self.clock, "paused", paused),
            "speed": self._change_speed,
            "step": self._single_step,
            "reset": lambda: experiment.restart(sim, sandbox.edited()),
            "scenario": functools.partial(experiment.load, sim),
            "set": functools.partial(experiment.change, sim, sandbox.edited()),
            "save_run": lambda: saver.save_run(sim),
            "save_map": lambda: saver.save_map(sandbox),
            "save_scenario": lambda: saver.save_scenario(sim, sandbox, experiment.settings),
        }
        try:
            if order.kind in ("goal", "station", "mission") and experiment.problem:
                raise InputError("the robot takes no goal until the plug-in is corrected, or another is chosen")
            owner = self._editor if order.kind in SITE_FORMS else sandbox
            (actions.get(order.kind) or getattr(owner, order.kind))(**order.arguments)
        except InputError as error:
            self._server.tell(str(error), is_error=True)
        if order.kind in _SLOW_ORDERS:
            self._after_a_change()

    def _reload_plugins(self) -> None:
        try:
            self._experiment.reload_plugins(self.sim, self._sandbox.edited())
        except InputError as error:  # the file has changed again meanwhile
            self._experiment.problem = str(error)
        if not self._experiment.problem:
            self._server.tell("The plug-in was loaded again.")
        self._after_a_change()

    def _after_a_change(self) -> None:
        if self.sim.world is not self._sandbox.world:
            self._begin_a_run()
        for robot in self.sim.robots if self._experiment.problem else ():
            robot.cancel()
        self.clock.forgive(time.monotonic())

    def _begin_a_run(self) -> None:
        self._sandbox, scenario = Sandbox(self.sim), self.sim.scenario
        self._sandbox.after_a_step()
        self._server.board.post({"run": next(self._runs), "extent": shapes.extent(scenario.grid)})
        self.clock.forgive(time.monotonic())

    def _change_speed(self, factor: float) -> None:
        self.clock.factor = factor
        self.clock.forgive(time.monotonic())

    def _single_step(self) -> None:
        """One cycle of the controller."""
        self.clock.paused = True
        self._step(1 / self._sandbox.robot.settings.controller.rate)

    def _let_time_pass(self) -> None:
        """If the computer is too slow for the chosen speed, the frames still come in time."""
        began = time.monotonic()
        self.clock.advance(began)
        while self.clock.owed >= TICK and time.monotonic() - began < _FRAME:
            seconds = min(self.clock.owed // TICK * TICK, _LONGEST_STEP)
            self._step(seconds)
            self.clock.pay(seconds)

    def _step(self, seconds: float) -> None:
        scene = self._present_scene()
        self.sim.step(seconds)
        self._sandbox.after_a_step()
        scene.after_a_step()
        if self._editor.is_recording:
            robot = self._sandbox.robot
            self._editor.record(robot.scans.values(), robot.odometry, robot.pose, robot.settings.robot.footprint)

    def _present_scene(self) -> Scene:
        if self._scene is None or self._scene.system is not self._sandbox.robot.system:
            if self._scene:
                self._scene.close()
            self._scene = Scene(self._server.board, self._rasters, self.sim, self._sandbox)
        return self._scene

    def _post(self) -> None:
        experiment, scenario, locator = self._experiment, self.sim.scenario, self._sandbox.robot.system.locator
        takes_estimate = locator.localizer or (locator.slam and locator.slam.joiner)
        needs = {"mission": scenario.goals, "save_map": locator.slam, "estimate": takes_estimate}
        setup = {
            "title": scenario.name,
            "scenario": experiment.name,
            "scenarios": experiment.names,
            "orders": {kind: bool(needs.get(kind, True)) for kind in FORMS},
        }
        values = (
            {} if experiment.settings is self._posted else {"values": experiment.form.values_of(experiment.settings)}
        )
        self._posted = experiment.settings
        self._present_scene().post()
        self._editor.post()
        self._server.board.post(
            {
                "setup": setup,
                "clock": self.clock.description(),
                "problem": experiment.problem or str(locator.failure or ""),
                "busy": None,
                **values,
            }
        )

    def _post_progress(self, done: int, count: int) -> None:
        text = f"Compiling, once only: {done} of {count} parts are done. What you click now is carried out afterwards."
        self._server.board.post({"busy": {"text": text, "share": done / (count + 1)}})

    @contextlib.contextmanager
    def _surviving(self) -> Iterator[None]:
        """After an error that nobody expected, the user can still save the run, and reset."""
        try:
            yield
        except Exception as error:
            if not self.clock.paused:
                log.exception("the simulation is paused after an internal error")
            self.clock.paused = True
            self._server.tell(f"Paused after an internal error: {type(error).__name__}: {error}", is_error=True)
            self._server.board.post({"clock": self.clock.description(), "busy": None})
