"""The pose graph on disk, beside its map: NAME.graph.npz for NAME.yaml. docs/formats.md has the format."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from course_agv.array_files import numbers_in, read_npz
from course_agv.errors import InputError
from course_agv.files import atomic, naming
from course_agv.geometry import Pose
from course_agv.perception.merging import merged
from course_agv.perception.scan import CleanScan, Scan
from course_agv.slam.key_frames import KeyFrames

FORMAT_VERSION = 1
_LARGEST = 1e7  # metres or radians


def graph_file_of(map_file: Path) -> Path:
    return map_file.with_suffix(".graph.npz")


def write_graph(frames: KeyFrames, file: Path, overwrite: bool = True) -> None:
    """Raises InputError."""
    first = frames.first_placed
    parts = [(key, part) for key, scan in enumerate(frames.scans[first:]) for part in scan.by_laser]
    edges = frames.graph.edges[frames.graph.edges["source"] >= first]
    with atomic(file, overwrite) as scratch:
        np.savez(
            scratch,
            format_version=FORMAT_VERSION,
            poses=frames.graph.poses[first:],
            edges=np.column_stack((edges["source"] - first, edges["target"] - first, edges["may_be_false"])),
            motions=edges["motion"],
            information=edges["information"],
            scans=np.array(
                [
                    (key, len(s.ranges), s.angle_min, s.angle_step, s.range_min, s.range_max, *s.mount)
                    for key, s in parts
                ]
            ).clip(max=_LARGEST / 2),
            ranges=np.concatenate([part.ranges for _, part in parts]).astype(np.float32),
        )


def read_graph(file: Path) -> KeyFrames:
    """Raises InputError."""
    with naming(file):
        arrays, frames = read_npz(file), KeyFrames()
        if (version := int(numbers_in(arrays, "format_version"))) > FORMAT_VERSION:
            raise InputError(f"has format {version}, from a later release; this one reads up to {FORMAT_VERSION}")
        poses, edges = numbers_in(arrays, "poses", None, 3), numbers_in(arrays, "edges", None, 3)
        motions, information = (
            numbers_in(arrays, "motions", len(edges), 3),
            numbers_in(arrays, "information", len(edges), 3, 3),
        )
        if ((edges[:, :2] < 0) | (edges[:, :2] >= len(poses))).any() or np.abs(poses).max(initial=0) > _LARGEST:
            raise InputError("is damaged: an edge or a pose is out of range")
        if len(edges) and np.linalg.eigvalsh(information.astype(float)).min() <= 0:
            raise InputError("is damaged: an edge's information is not positive")
        for pose, parts in zip(poses.tolist(), _scans(arrays, len(poses))):
            frames.add(merged(parts), Pose(*pose))
        for (source, target, may_be_false), motion, matrix in zip(edges.astype(int).tolist(), motions, information):
            frames.connect(source, target)
            frames.graph.add_edge(source, target, motion, matrix, bool(may_be_false))
        return frames


def _scans(arrays: dict[str, np.ndarray], count: int) -> list[list[CleanScan]]:
    """For each key frame, those of all its lasers."""
    table, ranges = numbers_in(arrays, "scans", None, 9), arrays.get("ranges", np.empty(0, bool))
    keys, beams = table[:, :2].astype(int).T
    if ranges.ndim != 1 or ranges.dtype.kind != "f" or (beams < 2).any() or beams.sum() != len(ranges):
        raise InputError("is damaged: 'ranges' does not match 'scans'")
    if not count or set(keys.tolist()) != set(range(count)) or np.abs(table[:, 3]).min() < 1e-5:
        raise InputError("is damaged: a key frame has no scan")
    scans: list[list[CleanScan]] = [[] for _ in range(count)]
    for key, row, its_ranges in zip(keys, table[:, 2:].tolist(), np.split(ranges.astype(float), beams.cumsum())):
        angle_min, angle_step, range_min, range_max, *mount = row
        scan = Scan(
            0.0, its_ranges, angle_min, angle_step, range_min, range_max, Pose(*mount), 0.0, len(scans[key]) + 1
        )
        scans[key].append(CleanScan.of(scan))
    return scans
