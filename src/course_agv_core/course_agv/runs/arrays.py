"""arrays.npz, the numbers of a run folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from course_agv.array_files import numbers_in, read_npz
from course_agv.errors import InputError
from course_agv.files import atomic, naming
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid, check_size
from course_agv.runs.record import BELIEF_COLUMNS, COLUMNS, SKETCHES, MapSnapshot, Run, Snapshot


class RobotArrays(NamedTuple):
    """These are fields of `Run`."""

    trajectory: np.ndarray
    scans: list[Snapshot]
    paths: list[Snapshot]
    timings: dict[str, np.ndarray]
    estimates: np.ndarray | None
    maps: list[MapSnapshot]
    fields: list[Snapshot]
    beliefs: np.ndarray | None
    sketches: dict[str, list[Snapshot]]


def write_arrays(run: Run, file: Path) -> None:
    grid = run.scenario.grid
    arrays: dict[str, Any] = {"map": grid.cells, "map_place": (grid.resolution, *grid.origin)}
    for number, each in enumerate((run, *run.others), 1):
        arrays.update({_prefix(number) + name: array for name, array in _arrays_of(each).items()})
    with atomic(file) as scratch:
        np.savez_compressed(scratch, **arrays)


def read_arrays(file: Path, robots: int) -> tuple[Grid, list[RobotArrays]]:
    """Raises InputError."""
    with naming(file):
        arrays = read_npz(file)
        found = [_read_robot(_named(arrays, _prefix(number))) for number in range(1, robots + 1)]
        return _grid(arrays, "map", *numbers_in(arrays, "map_place", 4).tolist()), found


def _prefix(robot: int) -> str:
    return f"robot{robot}_" if robot > 1 else ""


def _named(arrays: dict[str, Any], prefix: str) -> dict[str, Any]:
    return {name[len(prefix) :]: array for name, array in arrays.items() if name.startswith(prefix)}


def _arrays_of(run: Run) -> dict[str, Any]:
    arrays: dict[str, Any] = {"trajectory": run.trajectory}
    arrays.update({name: rows for name in ("estimates", "beliefs") if (rows := getattr(run, name)) is not None})
    arrays.update({f"seconds_{part}": seconds for part, seconds in run.timings.items()})
    for name, snapshots in (("scans", run.scans), ("paths", run.paths), ("fields", run.fields), *run.sketches.items()):
        arrays[f"{name}_index"] = np.array([(each.time, len(each.points)) for each in snapshots]).reshape(-1, 2)
        arrays[name] = np.vstack([np.empty((0, 2), np.float32), *(each.points for each in snapshots)])
    for number, (time, drawn) in enumerate(run.maps):
        arrays[f"slam_{number}"], arrays[f"slam_{number}_place"] = drawn.cells, (drawn.resolution, *drawn.origin, time)
    return arrays


def _read_robot(arrays: dict[str, Any]) -> RobotArrays:
    trajectory = numbers_in(arrays, "trajectory", None, len(COLUMNS))
    if not len(trajectory) or (np.diff(trajectory[:, 0]) <= 0).any() or trajectory[0, 0] < 0:
        raise InputError("is damaged: 'trajectory' is empty, or its times do not rise from 0")
    maps: list[MapSnapshot] = []
    while (name := f"slam_{len(maps)}") in arrays:
        *place, time = numbers_in(arrays, f"{name}_place", 5).tolist()
        maps.append(MapSnapshot(time, _grid(arrays, name, *place)))
    timings = {part: numbers_in(arrays, f"seconds_{part}", None) for part in _named(arrays, "seconds_")}
    return RobotArrays(
        trajectory,
        _snapshots(arrays, "scans"),
        _snapshots(arrays, "paths"),
        {part: seconds for part, seconds in timings.items() if len(seconds)},
        _optional_rows(arrays, "estimates", 6),
        maps,
        _snapshots(arrays, "fields") if "fields" in arrays else [],
        _optional_rows(arrays, "beliefs", len(BELIEF_COLUMNS)),
        {kind: _snapshots(arrays, kind) for kind in SKETCHES if kind in arrays},
    )


def _optional_rows(arrays: dict[str, Any], name: str, columns: int) -> np.ndarray | None:
    return rows if name in arrays and len(rows := numbers_in(arrays, name, None, columns)) else None


def _snapshots(arrays: dict[str, Any], name: str) -> list[Snapshot]:
    (times, counts), points = numbers_in(arrays, f"{name}_index", None, 2).T, numbers_in(arrays, name, None, 2)
    if (counts < 0).any() or counts.sum() != len(points):
        raise InputError(f"is damaged: '{name}' does not match its index")
    return list(map(Snapshot, times.tolist(), np.split(points, np.cumsum(counts).astype(int))))


def _grid(arrays: dict[str, Any], name: str, resolution: float, x: float, y: float, yaw: float) -> Grid:
    cells = numbers_in(arrays, name, None, None)
    check_size(*cells.shape)
    if not cells.size or cells.dtype != np.int8 or resolution < 1e-5:
        raise InputError(f"is damaged: '{name}' is not a map")
    return Grid(cells, resolution, Pose(x, y, yaw))
