"""The run folder: all that is needed to build a run's report again."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from course_agv import values
from course_agv.control.interface import DriveEstimate
from course_agv.errors import InputError
from course_agv.files import locked, naming, read_text, write_text
from course_agv.runs.arrays import LARGEST, read_arrays, write_arrays
from course_agv.runs.record import OUTCOMES, Event, Run
from course_agv.runs.setup import describe_setup, read_setup

FORMAT_VERSION = 1


def write_record(run: Run, folder: Path) -> None:
    """The files that `load_run` reads."""
    write_arrays(run, folder / "arrays.npz")
    facts = {"format_version": FORMAT_VERSION, **run.result(), "epoch": run.epoch, "events": run.events}
    facts["drive"] = run.drive and run.drive._asdict()
    write_text(
        folder / "run.json", json.dumps({**facts, **describe_setup(run.scenario, run.settings, run.seed)}, indent=1)
    )


def load_run(folder: str | os.PathLike[str]) -> Run:
    """Read a folder that this or any earlier release wrote. Raises InputError."""
    file = Path(folder, "run.json")
    with locked(Path(folder)):
        text = read_text(file)
        with naming(file):
            facts = _parse(text)
        stored = read_arrays(Path(folder, "arrays.npz"))
    with naming(file):
        wall_seconds, drive = facts.get("wall_seconds"), facts.get("drive")
        return Run(
            *read_setup(facts, stored.grid),
            outcome=values.choice(facts["outcome"], "outcome", OUTCOMES),
            reason=values.text(facts["reason"], "reason"),
            wall_seconds=None if wall_seconds is None else values.number(wall_seconds, "wall_seconds", 0),
            trajectory=stored.trajectory,
            scans=stored.scans,
            paths=stored.paths,
            events=list(map(_event, values.items(facts["events"], "events"))),
            timings=stored.timings,
            epoch=values.number(facts["epoch"], "epoch", -LARGEST, LARGEST),
            drive=None if drive is None else _drive(values.mapping(drive, "drive", *DriveEstimate._fields)),
            estimates=stored.estimates,
            maps=stored.maps,
        )


def _parse(text: str) -> dict[str, Any]:
    try:
        facts = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is damaged: {error}") from None
    version = values.mapping(facts, "the file", "format_version")["format_version"]
    if values.whole_number(version, "format_version", 1) > FORMAT_VERSION:
        raise InputError(f"has format {version}, from a later release; this one reads up to {FORMAT_VERSION}")
    return values.mapping(facts, "the file", "outcome", "reason", "events", "epoch")


def _event(stored: Any) -> Event:
    if len(values.items(stored, "an event")) != len(Event._fields):
        raise InputError(f"an event: expected a time, a kind and a text, got {values.shown(stored)}")
    time = values.number(stored[0], "an event's time", -LARGEST, LARGEST)
    return Event(time, *(values.text(part, "an event") for part in stored[1:]))


def _drive(stored: dict[str, Any]) -> DriveEstimate:
    return DriveEstimate(*(values.number(stored[key], f"drive: {key}") for key in DriveEstimate._fields))
