"""What the page shows of a simulation: the world, and what the selected robot sees and decides."""

from __future__ import annotations

import math
import time
from typing import Any, Callable

import numpy as np

from course_agv.geometry import Goal
from course_agv.live import shapes, words
from course_agv.live.board import Board
from course_agv.live.rasters import Rasters
from course_agv.live.sandbox import Sandbox
from course_agv.maps.grid import Grid
from course_agv.navigation.follower_work import FollowerWork, work_of
from course_agv.navigation.state import REACHED, FollowerState
from course_agv.planning.interface import Work
from course_agv.planning.pipeline import Plan
from course_agv.runs.simulation import Simulation
from course_agv.runs.system import RobotSystem

_LARGE_EVERY = 0.4  # wall seconds between two updates of a layer that covers the whole map
_CONTACT_SHOWN = 1.0  # simulated seconds


class Scene:
    """Of one robot in one run."""

    def __init__(self, board: Board, rasters: Rasters, sim: Simulation, sandbox: Sandbox) -> None:
        self._board, self._rasters, self._sim, self._sandbox = board, rasters, sim, sandbox
        self.system = sandbox.robot.system
        self._search: tuple[Work, Grid] | None = Work(), self.system.map  # the newest, until it has been sent
        self._sent_at: dict[str, float] = {}
        self._sources: dict[str, object] = {}
        self._contact: tuple[float, str | None] = -math.inf, None
        self.system.stack.on_plan = self._note_search

    def close(self) -> None:
        self.system.stack.on_plan = lambda plan: None

    def after_a_step(self) -> None:
        if self.system.contact:
            self._contact = self._sim.time, self.system.contact

    def post(self) -> None:
        system, sim, stack = self.system, self._sim, self.system.running_stack
        work = work_of(stack.follower, sim.time) if stack else FollowerWork()
        scored, plan = stack and stack.follower.decision.scored, stack and stack.navigator.plan
        robots = (
            shapes.robot(index, robot.name, robot.settings, robot.true_pose, _goal_of(robot.system))
            for index, robot in enumerate(sim.robots)
        )
        self._board.post(
            {
                "robots": list(robots),
                "selected": self._sandbox.selected,
                "obstacles": self._obstacles(),
                "motion": shapes.motion(sim.time, system.body.velocity(), system.command, system.settings),
                "status": words.status(self._facts(work)),
                "critics": shapes.critics(scored.shares_of_best() if scored else {}),
                **shapes.follower_layers(work),
                **self._if_new("path", plan and plan.path, lambda: shapes.points(plan.path.points if plan else None)),
                **self._if_new("scan", tuple(system.scans.values()), self._scan),
                **self._localization(),
            }
        )
        self._post_large_layers()

    def _post_large_layers(self) -> None:
        system, rasters, world = self.system, self._rasters, self._sim.scenario.grid
        if self._search and self._is_due("searched"):
            (work, frame), self._search = self._search, None
            rasters.searched.show_search(work.field, frame)
            self._board.post({"tree": shapes.segments(work.edges)})
        if self._is_due("costmap"):
            own = system.locator.own_map
            rasters.map.show_map(grid := own if isinstance(own, Grid) else system.map)
            rasters.world.show_map(None if grid is world else world)
            self._board.post({"landmarks": shapes.points(None if isinstance(own, Grid) else own)})
            costmap = system.stack.navigator.routes.live_costmap()
            if self._is_new("costmap", (costmap, costmap.version)):
                rasters.costmap.show(costmap.cost[1:-1, 1:-1], costmap.grid)
            self._board.post(self._if_new("graph", system.map, self._graph))

    def _note_search(self, plan: Plan) -> None:
        self._search = plan.work(), self.system.stack.navigator.costmap.frame

    def _is_due(self, name: str) -> bool:
        is_due = time.monotonic() - self._sent_at.get(name, -math.inf) >= _LARGE_EVERY
        if is_due:
            self._sent_at[name] = time.monotonic()
        return is_due

    def _is_new(self, name: str, source: object) -> bool:
        is_new = name not in self._sources or self._sources[name] != source
        self._sources[name] = source
        return is_new

    def _if_new(self, name: str, source: object, make: Callable[[], Any]) -> dict[str, Any]:
        """Nothing, if the layer was last made from the same source."""
        return {name: make()} if self._is_new(name, source) else {}

    def _obstacles(self) -> list[dict[str, Any]]:
        world = self._sim.world
        present = ((number, world.obstacles[number - 1]) for number in world.given)
        return [
            {
                "number": number,
                "round": obstacle.shape == "cylinder",
                "size": obstacle.size,
                "pose": shapes.rounded(pose),
                "route": shapes.points(np.array(obstacle.route), 40) if obstacle.moves else [],
            }
            for number, obstacle in present
            if (pose := obstacle.pose_at(world.time))
        ]

    def _scan(self) -> list[int]:
        """Where the robot believes the points to be. If they miss the walls, its pose is wrong."""
        locator = self.system.locator
        fix = locator.fix()
        placed = (
            fix.correction.compose(locator.poses.at(scan.stamp + scan.duration / 2) or fix.pose).to_parent(scan.points)
            for scan in self.system.scans.values()
        )
        return shapes.points(np.vstack([np.empty((0, 2)), *placed]))

    def _localization(self) -> dict[str, Any]:
        locator = self.system.locator
        localizer, pose = locator.localizer, None if locator.uses_truth else locator.fix().on_map

        def particles() -> list[int]:
            poses = localizer.particles() if localizer else None
            return [] if poses is None else shapes.particles(poses)

        source = localizer and localizer.correction
        return {"estimate": shapes.estimate(pose, locator.covariance), **self._if_new("particles", source, particles)}

    def _graph(self) -> dict[str, Any] | None:
        slam = self.system.locator.slam
        return shapes.graph(*slam.graph()) if slam else None

    def _facts(self, work: FollowerWork) -> words.Facts:
        system, (touched_at, touched) = self.system, self._contact
        facts = words.Facts(
            is_by_hand=system.running_stack is None and any(system.command),
            is_localized=system.locator.fix().trusted or self._sim.time < 1.0,  # the first scans are still to come
            contact=touched if self._sim.time - touched_at < _CONTACT_SHOWN else None,
        )
        if not system.is_navigating:
            return facts
        navigator, follower = system.stack.navigator, system.stack.follower
        if navigator.goal:
            state = FollowerState.LOST if not facts.is_localized else follower.state
            return facts._replace(has_goal=True, state=state, message=navigator.notice, is_slowed=work.is_limiting)
        message = str(navigator.failure or f"{REACHED} {navigator.warning}")
        return facts._replace(message=message)


def _goal_of(system: RobotSystem) -> Goal | None:
    return system.running_stack.navigator.goal if system.running_stack else None
