"""The transforms in a bag. They are chained in three dimensions, and only the result is flattened to the plane."""

from __future__ import annotations

from typing import Any, Iterable, NamedTuple

import numpy as np

from course_agv.geometry import Pose

_FARTHEST = 1e7  # metres; a transform beyond this is damaged


class Track(NamedTuple):
    """A frame's planar pose in `parent` over time."""

    parent: str
    rows: np.ndarray  # t, x, y and unwrapped yaw, in order of time

    @classmethod
    def of(cls, parent: str, times: np.ndarray, poses: np.ndarray) -> Track:
        return cls(parent, np.asfortranarray(np.column_stack((times, poses[:, :2], np.unwrap(poses[:, 2])))))

    def at(self, time: float) -> Pose:
        return Pose(*(float(np.interp(time, self.rows[:, 0], self.rows[:, axis])) for axis in (1, 2, 3)))


class Link:
    """A frame's place in its parent, as it was sent. `rows` are from `link_row`; damaged ones are dropped."""

    def __init__(self, parent: str, rows: Iterable[tuple[float, ...]]) -> None:
        table = np.array(list(rows), float).reshape(-1, 9)
        self.kept = (np.abs(table[:, 2:]) < _FARTHEST).all(axis=1)
        table = table[self.kept]
        self.parent, self.times, self._places = parent, table[:, :2], table[:, 2:]
        lengths = np.linalg.norm(self._places[:, 3:], axis=1, keepdims=True)
        # An all-zero quaternion is one that was never filled in.
        self._places[:, 3:] = np.where(lengths > 0, self._places[:, 3:] / np.maximum(lengths, 1e-300), (0, 0, 0, 1))
        self.moves = bool((self._places != self._places[:1]).any())
        self.put_on_timeline(self.times[:, 1])

    def put_on_timeline(self, stamps: np.ndarray) -> None:
        """`stamps` replace those of `times`, row for row."""
        order = np.argsort(stamps, kind="stable")
        self.stamps, self._ordered = stamps[order], self._places[order]
        # q and -q are one rotation. To interpolate, each must be the nearer of the two to the one before it.
        turns = self._ordered[:, 3:]
        turns[1:] *= np.cumprod(np.where((turns[1:] * turns[:-1]).sum(axis=1) < 0, -1, 1))[:, None]

    def at(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Positions (N, 3) and rotation matrices (N, 3, 3)."""
        places = np.column_stack([np.interp(times, self.stamps, column) for column in self._ordered.T])
        x, y, z, w = (places[:, 3:] / np.linalg.norm(places[:, 3:], axis=1, keepdims=True)).T
        matrix = (
            (1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
            (2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
            (2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
        )
        return places[:, :3], np.array(matrix).transpose(2, 0, 1)

    def track(self) -> Track:
        return Track.of(self.parent, self.stamps, chain([self], self.stamps)[0])


def link_row(recorded: float, stamp: float, position: Any, turn: Any) -> tuple[float, ...]:
    return recorded, stamp, position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w


def chain(links: Iterable[Link], times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first link's frame in the last link's parent: poses (N, 3), and the upward part of its z axis."""
    position, rotation = np.zeros((len(times), 3)), np.broadcast_to(np.eye(3), (len(times), 3, 3))
    for link in links:
        shift, turn = link.at(times)
        position, rotation = shift + np.einsum("nij,nj->ni", turn, position), turn @ rotation
    return np.column_stack((position[:, :2], np.arctan2(rotation[:, 1, 0], rotation[:, 0, 0]))), rotation[:, 2, 2]


class Frames:
    """A tree of links, by their child frames."""

    def __init__(self, links: dict[str, Link]) -> None:
        self.links = links

    def lineage(self, frame: str) -> list[str]:
        """The frame, its parent, and so on to the root."""
        frames = [frame.lstrip("/")]
        while frames[-1] in self.links and self.links[frames[-1]].parent not in frames:
            frames.append(self.links[frames[-1]].parent)
        return frames

    def lookup(self, ancestor: str, frame: str, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `chain`, from the frame to its ancestor."""
        lineage = self.lineage(frame)
        return chain((self.links[child] for child in lineage[: lineage.index(ancestor)]), times)

    def place(self, fixed: str, frame: str, time: float) -> Pose:
        """A frame that tf has no transform from to the fixed one is taken to be that."""
        joined = fixed in self.lineage(frame)
        return Pose(*self.lookup(fixed, frame, np.array([time]))[0][0].tolist()) if joined else Pose()
