"""The run folder: all that is needed to build a run's report again."""

from __future__ import annotations

import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from course_agv import values
from course_agv.control.interface import DriveEstimate
from course_agv.errors import InputError
from course_agv.files import atomic, naming, read_text, write_text
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid
from course_agv.runs.record import Event, MapSnapshot, Run, Snapshot
from course_agv.runs.setup import describe_setup, read_setup

FORMAT_VERSION = 1


def write_record(run: Run, folder: Path) -> None:
    """The files that `load_run` reads."""
    grid = run.scenario.grid
    arrays: dict[str, Any] = {
        "trajectory": run.trajectory,
        "map": grid.cells,
        "map_place": (grid.resolution, *grid.origin),
    }
    if run.estimates is not None:
        arrays["estimates"] = run.estimates
    arrays.update({f"seconds_{part}": seconds for part, seconds in run.timings.items()})
    for name, snapshots in (("scans", run.scans), ("paths", run.paths)):
        arrays[f"{name}_index"] = np.array([(each.time, len(each.points)) for each in snapshots]).reshape(-1, 2)
        arrays[name] = np.vstack([np.empty((0, 2), np.float32), *(each.points for each in snapshots)])
    for number, (time, drawn) in enumerate(run.maps):
        arrays[f"slam_{number}"], arrays[f"slam_{number}_place"] = drawn.cells, (drawn.resolution, *drawn.origin, time)
    with atomic(folder / "arrays.npz") as scratch:
        np.savez_compressed(scratch, **arrays)
    facts = {"format_version": FORMAT_VERSION, **run.result(), "epoch": run.epoch, "events": run.events}
    facts["drive"] = run.drive and run.drive._asdict()
    write_text(
        folder / "run.json", json.dumps({**facts, **describe_setup(run.scenario, run.settings, run.seed)}, indent=1)
    )


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Read a folder that this or any earlier release wrote. Raises InputError."""
    file = Path(folder, "run.json")
    text = read_text(file)
    arrays, grid, snapshots, maps = _read_arrays(Path(folder, "arrays.npz"))
    with naming(file):
        try:
            facts = json.loads(text)
            if values.whole_number(facts["format_version"], "format_version", 1) > FORMAT_VERSION:
                raise InputError(
                    f"has format {facts['format_version']}, from a later release; this one reads up to {FORMAT_VERSION}"
                )
            return Run(
                *read_setup(facts, grid),
                outcome=str(facts["outcome"]),
                reason=str(facts["reason"]),
                wall_seconds=facts["wall_seconds"] and float(facts["wall_seconds"]),
                trajectory=arrays["trajectory"],
                scans=snapshots["scans"],
                paths=snapshots["paths"],
                events=[Event(float(time), kind, note) for time, kind, note in facts["events"]],
                timings={name[len("seconds_") :]: arrays[name] for name in arrays if name.startswith("seconds_")},
                epoch=float(facts["epoch"]),
                drive=DriveEstimate(*(float(facts["drive"][key]) for key in DriveEstimate._fields))
                if facts.get("drive")
                else None,
                estimates=arrays.get("estimates"),
                maps=maps,
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"is damaged: {type(error).__name__}: {error}") from None


def _read_arrays(file: Path) -> tuple[dict[str, np.ndarray], Grid, dict[str, list[Snapshot]], list[MapSnapshot]]:
    try:
        with np.load(file) as stored:
            arrays = dict(stored)
        snapshots = {}
        for name in ("scans", "paths"):
            times, counts = arrays[f"{name}_index"].T
            snapshots[name] = list(map(Snapshot, times.tolist(), np.split(arrays[name], np.cumsum(counts).astype(int))))
        maps: list[MapSnapshot] = []
        while (name := f"slam_{len(maps)}") in arrays:
            *_, time = arrays[f"{name}_place"].tolist()
            maps.append(MapSnapshot(time, _grid(arrays, name)))
        return arrays, _grid(arrays, "map"), snapshots, maps
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{file}: cannot be read: {getattr(error, 'strerror', None) or 'it is damaged'}") from None


def _grid(arrays: dict[str, np.ndarray], name: str) -> Grid:
    resolution, x, y, yaw = arrays[f"{name}_place"][:4].tolist()
    return Grid(arrays[name], resolution, Pose(x, y, yaw))
