"""Grading a folder of students' files: the checks, and then a drive through each scenario."""

from __future__ import annotations

import base64
import contextlib
import functools
import hashlib
import io
import json
import os
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, Dict, Iterator, NamedTuple, Sequence

from course_agv.checks.checking import Checked, Checker, changes_for, without_folder
from course_agv.errors import InputError
from course_agv.files import write_text
from course_agv.isolation.jobs import Job, run_jobs
from course_agv.reports.figures import run_figure
from course_agv.runs.metrics import measure
from course_agv.runs.runner import simulate
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario
from course_agv.sweeps.sweep import Trial

Grade = Dict[str, Any]  # JSON data: the class, its role, `checks`, `drives`, and what it `printed`
DRIVE_RESULTS = "outcome", "reason", "time", "distance", "least_clearance", "localization_error"


def submissions(folder: Path, out: Path) -> tuple[list[Path], list[Path]]:
    """The Python files in the folder and its subfolders, and the other files. Raises InputError."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder")
    files = []
    for parent, folders, names in os.walk(os.path.abspath(folder)):
        is_kept = lambda name: not name.startswith((".", "__")) and Path(parent, name).resolve() != out.resolve()  # noqa: B023, E731
        folders[:] = filter(is_kept, folders)
        files += [Path(parent, name) for name in names if is_kept(name)]
    code = sorted(file for file in files if file.suffix.lower() == ".py")
    if not code:
        raise InputError(f"{folder}: has no .py file")
    return code, sorted(set(files) - set(code))


class Grader(NamedTuple):
    checker: Checker
    scenarios: Sequence[Scenario]
    changes: dict[str, Any]  # to each scenario's settings

    def grades(self, files: Sequence[Path], store: Path, at_once: int) -> Iterator[tuple[Path, Grade]]:
        """First those that `store` has already, and then the others as they end. Each is stored at once."""
        stored = {file: store / f"{self._key(file)}.json" for file in files}
        waiting = []
        for file in files:
            try:
                yield file, json.loads(stored[file].read_text(encoding="utf-8"))
            except (OSError, ValueError):
                waiting.append(file)
        with contextlib.closing(run_jobs(map(self._graded, waiting), at_once)) as results:
            for number, grade in results:
                write_text(stored[waiting[number]], json.dumps(grade))
                yield waiting[number], grade

    def _graded(self, file: Path) -> Job[Grade]:
        checked = yield from self.checker.of_file(file)
        can_drive = changes_for(checked) and checked.verdicts[0].result != "timed_out"
        drives: list[dict[str, Any]] = []
        for scenario in self.scenarios:
            drive = {"outcome": "not_run"}
            if can_drive:
                drive, has_hung = yield from self._drive(checked, scenario)
                can_drive = not has_hung
            drives.append({**drive, "reason": without_folder(drive.get("reason", ""), file)})
        checks = [
            {**each._asdict(), "fault": without_folder(each.fault, file), "picture": _as_text(each.picture)}
            for each in checked.verdicts
        ]
        name = checked.name.rpartition(":")[2]
        return {"class": name, "role": checked.role, "checks": checks, "drives": drives, "printed": checked.printed}

    def _drive(self, checked: Checked, scenario: Scenario) -> Job[tuple[dict[str, Any], bool]]:
        settings = scenario.settings_with({**self.changes, **changes_for(checked)})
        outcome = yield self.checker.task(
            functools.partial(_driven, scenario, settings, self.checker.seed), checked, settings
        )
        checked.note_output(scenario.name, outcome)
        failure = {"outcome": "timed_out" if outcome.timed_out else "crashed", "reason": outcome.failure}
        return outcome.value or failure, outcome.timed_out

    def _key(self, file: Path) -> str:
        """It changes with the file, and with anything else that could change the grade."""
        checker, code, release = self.checker, b"", ""
        with contextlib.suppress(OSError):
            code = file.read_bytes()
        with contextlib.suppress(PackageNotFoundError):
            release = version("course-agv")
        chosen = checker.selection._replace(
            replaced=tuple((name, None) for name, check in checker.selection.replaced if check)
        )
        drives = [Trial({}, each, each.settings_with(self.changes), checker.seed).key() for each in self.scenarios]
        setup = release, file.parent.name, file.name, chosen, checker.seconds, checker.seed, self.changes, drives
        return hashlib.sha256(repr(setup).encode(errors="replace") + code).hexdigest()[:20]


def _driven(scenario: Scenario, settings: Settings, seed: int) -> dict[str, Any]:
    run, picture = simulate(scenario, settings, seed), io.BytesIO()
    results = {**measure(run), "reason": "; ".join(filter(None, (run.reason, run.missed_goal)))}
    figure = run_figure(run)
    figure.axes[0].set_title("")
    figure.savefig(picture, format="png", dpi=80, bbox_inches="tight")
    return {**{key: results.get(key) for key in DRIVE_RESULTS}, "picture": _as_text(picture.getvalue())}


def _as_text(picture: bytes | None) -> str | None:
    return base64.b64encode(picture).decode() if picture else None
