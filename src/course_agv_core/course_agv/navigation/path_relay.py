"""Takes the navigator's place under a third-party global planner, which sends paths and no directives."""

from __future__ import annotations

from course_agv.geometry import Pose
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.recovery import Recovery, Step
from course_agv.navigation.state import FollowerState
from course_agv.planning.path import Path
from course_agv.settings import Settings


class PathRelay:
    """It runs the recoveries. A planner that wants to plan again at each can read the follower's state."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._path: Path | None = None
        self._cleared_at: float | None = None
        self.follow(None)

    def follow(self, path: Path | None) -> None:
        """None means stop. A path to another place starts the recoveries again."""
        if not (path and self._path and path.has_the_end_of(self._path, self._settings.goal.tolerance)):
            self._recovery, self._is_stuck = Recovery(), False
            self._step: Step | None = None
        self._path = path

    def step(self, now: float, pose: Pose, report: FollowerState) -> None:
        if self._step and now >= self._step.until:
            self._step = None
        if self._recovery.update(pose, report, self._settings):
            self._step = self._recovery.begin_next(now, pose, self._settings)
            self._is_stuck = self._step is None
            if self._step and self._step.kind is FollowerState.CLEARING:
                self._cleared_at = now

    def directive(self, allow_unknown: bool, asked: Mode | None = None) -> Directive:
        """`asked` is WAIT or ROAM, while the planner asks for that."""
        recovery = FollowerState.STUCK if self._is_stuck else self._step.kind if self._step else None
        mode = Mode.RECOVER if recovery else Mode.FOLLOW
        if asked is Mode.ROAM or not self._path:
            mode = asked or Mode.STOP
        limit = self._settings.navigation.speed_limit or None
        return Directive(mode, self._path, self._settings.goal, limit, allow_unknown, recovery, self._cleared_at)
