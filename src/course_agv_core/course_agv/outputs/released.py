"""Recognizing the output of releases that kept no ledger, so that a command can still be run again on its folder."""

from __future__ import annotations

import json
from pathlib import Path

RUN_FILES = "arrays.npz", "run.json", "trajectory.csv", "report.html", "result.json"
RUN_EXPORTS = "run.png", "charts.png", "run.svg", "charts.svg", "run.gif", "run.xlsx"
SENSOR_FILE = "sensors.csv"
MAP_FILES = "map.pgm", "map.yaml"
GRAPH_FILE = "map.graph.npz"
_RELEASED_SURVEY = *MAP_FILES, "trajectory.csv", "slam.png"
SURVEY_FILES = *_RELEASED_SURVEY, GRAPH_FILE, "report.html", "result.json"
SWEEP_FILES = "results.csv", "report.html"
_SWEEPS = "compare", "bench barn", "bench dynabarn", "bench crowd", "bench soak"
_TRACK_HEADER = b"t,x,y,yaw\n"


def released_writers(folder: Path, name: str, in_the_ledger: set[str]) -> tuple[str, ...]:
    """The commands that may have written it, judged by a file that they always write, unless that is in the ledger."""

    def has(file: str) -> bool:
        return file not in in_the_ledger and (folder / file).is_file()

    def begins(file: str, start: bytes) -> bool:
        with (folder / file).open("rb") as stream:
            return stream.read(len(start)) == start

    def is_unedited(last_written: str) -> bool:
        return (folder / name).stat().st_mtime <= (folder / last_written).stat().st_mtime

    try:
        if has("run.json") and name in (*RUN_FILES, *RUN_EXPORTS, "launch.log"):
            facts = json.loads((folder / "run.json").read_bytes())
            if "format_version" in facts and "scenario" in facts:
                by_files = "explore" if has("map.pgm") else "demo" if (folder / "launch.log").exists() else "run"
                return ("report" if facts["wall_seconds"] is None else by_files,)
        if name in _RELEASED_SURVEY and all(map(has, _RELEASED_SURVEY)) and begins("trajectory.csv", _TRACK_HEADER):
            return ("slam", "bench slam") if is_unedited("slam.png") else ()
        if name in SWEEP_FILES and has("results.csv") and (folder / "runs").is_dir():
            return _SWEEPS if begins("results.csv", b"scenario,") and is_unedited("report.html") else ()
        stem = Path(name).stem if name.endswith(".csv") else name.rpartition("_track.png")[0]
        if has(f"{stem}.csv") and has(f"{stem}_track.png") and begins(f"{stem}.csv", _TRACK_HEADER):
            return ("localize",) if is_unedited(f"{stem}_track.png") else ()
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        pass
    return ()
