"""What `agv grade` writes: results.csv and report.html for the teacher, and a page of feedback for each file."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Any, Iterable, Mapping, Sequence

from course_agv.classroom.grading import DRIVE_RESULTS, Grade
from course_agv.outputs.ledger import Ledger
from course_agv.outputs.output import Output
from course_agv.outputs.released import SWEEP_FILES
from course_agv.reports.pages import write_page
from course_agv.reports.spreadsheet import write_csv

FEEDBACK = "feedback"


class Results:
    """`names` are the files' paths within the class's folder. Raises InputError if the results may not be written."""

    def __init__(self, out: Path, names: Sequence[str], scenarios: Iterable[str]) -> None:
        stems = (re.sub(r"[^\w-]+", "_", name[: -len(".py")])[-80:] for name in names)
        self._pages = {name: f"{stem}.html" for name, stem in zip(names, _distinct(stems))}
        self._scenarios = _distinct(scenarios)
        self._tables = Output(out, "grade", SWEEP_FILES)
        earlier = list(Ledger(out / FEEDBACK).entries)
        self._feedback = Output(out / FEEDBACK, "grade", list(self._pages.values()), leftovers=earlier)

    def write(self, grades: Mapping[str, Grade]) -> list[dict[str, Any]]:
        """Gives the rows of results.csv."""
        rows = [self._row(name, grades[name]) for name in self._pages]
        with self._feedback.saving() as scratch:
            for row, (name, page) in zip(rows, self._pages.items()):
                drives = list(zip(self._scenarios, grades[name]["drives"]))
                write_page(scratch / page, "feedback.html", row=row, grade=grades[name], drives=drives)
        with self._tables.saving() as scratch:
            write_csv(scratch / "results.csv", list(rows[0]), rows)
            write_page(scratch / "report.html", "class.html", rows=rows, scenarios=self._scenarios)
        return rows

    def _row(self, name: str, grade: Grade) -> dict[str, Any]:
        checks = [each for each in grade["checks"] if each["result"] != "not_applicable"]
        failures = [each for each in checks if each["hint"]]
        first = failures[0] if failures else {}
        row = {"file": name, "class": grade["class"], "role": grade["role"], "status": _status(grade, failures)}
        row.update(checks_passed=sum(each["result"] == "passed" for each in checks), checks=len(checks))
        row.update(first_failure=first.get("name"), reason=first.get("fault"), hint=first.get("hint"))
        for scenario, drive in zip(self._scenarios, grade["drives"]):
            row.update({f"{scenario}: {key}": drive.get(key) for key in DRIVE_RESULTS})
        return {**row, "feedback": f"{FEEDBACK}/{self._pages[name]}"}


def _status(grade: Grade, failures: list[dict[str, Any]]) -> str:
    if any(each["result"] == "timed_out" for each in failures):
        return "timed_out"
    if not grade["role"]:
        return "not_loaded"
    has_failed_a_drive = any(each["outcome"] not in ("succeeded", "not_run") for each in grade["drives"])
    return "failed" if failures or has_failed_a_drive else "passed"


def _distinct(names: Iterable[str]) -> list[str]:
    """Also where a file system ignores case."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name.lower()] += 1
        distinct.append(name if seen[name.lower()] == 1 else f"{name}.{seen[name.lower()]}")
    return distinct
