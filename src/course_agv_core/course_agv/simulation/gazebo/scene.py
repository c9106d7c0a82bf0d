"""Where Gazebo's models and links are."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from course_agv.simulation.interface import LinkStates

_LONGEST_GAP = 0.1  # seconds between two looks from which speeds are still taken


class Scene:
    """The newest pose of each model and link, by its full name, in the frame of the model that holds it."""

    def __init__(self) -> None:
        self.poses: dict[str, Any] = {}
        self._last_time, self._last = 0.0, LinkStates([], np.empty((0, 7)), np.empty((0, 6)))

    def add_model(self, model: Any) -> None:
        for part in (model, *model.link):
            self.poses.setdefault(part.name, part.pose)
        for nested in model.model:
            self.add_model(nested)

    def remove_model(self, model: str) -> None:
        self.poses = {name: pose for name, pose in self.poses.items() if name.partition("::")[0] != model}

    def update(self, message: Any) -> None:
        """A message has only the models that have moved."""
        for pose in message.pose:
            self.poses[pose.name] = pose

    def link_states(self, time: float) -> LinkStates:
        """Gazebo sends no speeds, so these are the means since the last call."""
        if time != self._last_time or not self._last.names:
            names, poses = self._in_the_world()
            twists, dt = np.zeros((len(names), 6)), time - self._last_time
            if names == self._last.names and 0 < dt <= _LONGEST_GAP:
                turns = Rotation.from_quat(poses[:, 3:]) * Rotation.from_quat(self._last.poses[:, 3:]).inv()
                twists = np.hstack((poses[:, :3] - self._last.poses[:, :3], turns.as_rotvec())) / dt
            self._last_time, self._last = time, LinkStates(names, poses, twists)
        return self._last

    def _in_the_world(self) -> tuple[list[str], np.ndarray]:
        names = list(self.poses)
        parts = ((pose.position, pose.orientation) for pose in self.poses.values())
        poses = np.array([(p.x, p.y, p.z, q.x, q.y, q.z, q.w) for p, q in parts])
        row_of = {name: row for row, name in enumerate(names)}
        holders = np.array([row_of.get(name.rpartition("::")[0], -1) for name in names])
        depths = np.array([name.count("::") for name in names]) * (holders >= 0)
        for depth in np.unique(depths[depths > 0]):
            rows = np.flatnonzero(depths == depth)
            turn = Rotation.from_quat(poses[holders[rows], 3:])
            poses[rows, :3] = poses[holders[rows], :3] + turn.apply(poses[rows, :3])
            poses[rows, 3:] = (turn * Rotation.from_quat(poses[rows, 3:])).as_quat()
        kept = np.flatnonzero((depths == 0) | ~np.isin(np.arange(len(names)), holders))  # no nested models
        return [names[row] for row in kept], poses[kept]
