"""The navigator and the follower, joined by direct calls. Over ROS, each is a node and topics join them."""

from __future__ import annotations

from typing import Callable

import numpy as np

from course_agv.control.plugin import PluginController
from course_agv.errors import PluginError
from course_agv.geometry import ORIGIN, Pose, Velocity
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.maps.site.site import Site
from course_agv.navigation.fix import Fix
from course_agv.navigation.follower import Follower
from course_agv.navigation.jumps import JumpFilter
from course_agv.navigation.navigator import Navigator
from course_agv.navigation.state import FollowerState
from course_agv.perception.mapped import MappedObstacles
from course_agv.perception.scan import CleanScan
from course_agv.planning.pipeline import Plan
from course_agv.plugins import is_plugin
from course_agv.runs.plugin_work import record_rollouts, record_search
from course_agv.runs.recorder import Recorder
from course_agv.settings import Settings

_SKETCH_EVERY = 0.19  # seconds


class Stack:
    """`rngs` are the navigator's and the follower's. The recorder gets the paths and the computing times."""

    def __init__(
        self, grid: Grid, settings: Settings, rngs: tuple[np.random.Generator, np.random.Generator], recorder: Recorder
    ) -> None:
        self.navigator, self.follower = Navigator(grid, settings, rngs[0]), Follower(settings, rngs[1])
        self.follower.local_map.use_map(MappedObstacles(grid, settings))
        self._recorder, self._jumps = recorder, JumpFilter()
        self._sketched_at = -_SKETCH_EVERY
        self.believed_pose = ORIGIN  # on the map, by which it has last steered; without the odometry's jumps
        self.on_plan: Callable[[Plan], None] = lambda plan: None  # is called while the search's work is still there

    def configure(self, settings: Settings) -> None:
        """Take other settings, also while driving."""
        self.navigator.configure(settings)
        self.follower.configure(settings)
        self.follower.local_map.use_map(MappedObstacles(self.navigator.routes.map, settings))

    def use_site(self, site: Site) -> None:
        self.navigator.use_site(site)
        self.follower.use_site(site)

    def use_map(self, grid: Grid, growth: Growth) -> None:
        self.navigator.use_map(grid, growth)
        self.follower.local_map.use_map(MappedObstacles(grid, self.follower.settings))

    def observe(self, scan: CleanScan, pose: Pose, fix: Fix) -> None:
        fix = self._jumps.steady(fix, self.follower.settings)
        if steady := self._jumps.scan_pose(pose, scan.stamp, self.follower.settings):
            self.navigator.observe(scan, steady, fix)
            self._recorder.timed("scan", self.follower.observe, scan, steady, fix)

    def steer(self, now: float, fix: Fix) -> Velocity:
        """One control cycle. The clock stands still while the planner searches."""
        before, fix = self.navigator.notice, self._jumps.steady(fix, self.follower.settings)
        self.believed_pose = fix.on_map
        self.navigator.step(now, fix, self.follower.state)
        if (notice := self.navigator.notice) not in (before, ""):
            self._recorder.event(now, "waiting" if self.navigator.waits_for else "notice", notice)
        self.pass_directive(now)
        if self.navigator.goal is None:
            command = self.follower.step(now, fix)
        else:
            command = self._recorder.timed("controller", self.follower.step, now, fix)
        if isinstance(self.follower.controller, PluginController):
            self._note_the_plugins_work(now)
        return command

    def _note_the_plugins_work(self, now: float) -> None:
        if self.follower.state is FollowerState.BROKEN and self.navigator.goal:
            self.navigator.abort(PluginError(self.follower.plugin_error))
        if now - self._sketched_at >= _SKETCH_EVERY:
            self._sketched_at = now
            record_rollouts(self._recorder, now, self.follower)

    def pass_directive(self, now: float) -> None:
        directive = self.navigator.directive
        if directive.path is not self.follower.directive.path:
            self._recorder.path(now, directive.path.points if directive.path else None)
            if plan := self.navigator.plan:
                self._recorder.timing("planner", plan.seconds)
                self.on_plan(plan)
                if is_plugin(self.navigator.settings.planner.name):
                    record_search(self._recorder, now, plan.work(), self.navigator.costmap.frame)
        self.follower.obey(directive)
