"""Checking one class. Its file is never run in this process: each check has a process of its own."""

from __future__ import annotations

import dataclasses
import functools
import io
import os
from pathlib import Path
from typing import Any, Callable, NamedTuple

from course_agv import plugins
from course_agv.checks.finding import ENDLESS, Check, Finding, NotApplicable, hint_for_error
from course_agv.checks.selection import Selection, identify
from course_agv.errors import InputError, NavigationFailure
from course_agv.isolation.child import Task
from course_agv.isolation.jobs import Job, Outcome
from course_agv.settings import Settings
from course_agv.warmup import warm_up

_MOST_PRINTED = 50_000  # characters, of all checks together


class Verdict(NamedTuple):
    name: str
    result: str  # "passed", "failed", "timed_out", "not_run" (after a time-out) or "not_applicable"
    fault: str = ""
    hint: str = ""
    picture: bytes | None = None  # PNG


@dataclasses.dataclass
class Checked:
    """Without a `role`, the file could not be loaded, and the one verdict says why."""

    name: str  # as a setting takes it
    role: str = ""
    verdicts: list[Verdict] = dataclasses.field(default_factory=list)
    printed: str = ""

    @property
    def failures(self) -> list[Verdict]:
        return [each for each in self.verdicts if each.result in ("failed", "timed_out")]

    def note_output(self, heading: str, outcome: Outcome) -> None:
        if outcome.printed and len(self.printed) < _MOST_PRINTED:
            self.printed += f"--- {heading}\n{outcome.printed.rstrip()}\n"


class Checker(NamedTuple):
    settings: Settings
    selection: Selection
    seconds: float  # for each check
    seed: int = 0
    in_scratch_folder: bool = False
    most_pictures: int = 100

    def of_file(self, file: Path, class_name: str = "", on_verdict: Callable[[Verdict], object] = id) -> Job[Checked]:
        checked = Checked(f"{file}:{class_name}")
        outcome = yield self.task(functools.partial(_identified, file, class_name, self.selection.role), checked)
        checked.note_output("loading", outcome)
        if outcome.failure or isinstance(outcome.value, str):
            fault = outcome.failure or outcome.value
            checked.verdicts.append(_failure("loading", outcome._replace(failure=fault)))
            return checked
        checked.name, checked.role = f"{file}:{outcome.value[0]}", outcome.value[1]
        return (yield from self.of_class(checked, on_verdict))

    def of_class(self, checked: Checked, on_verdict: Callable[[Verdict], object] = id) -> Job[Checked]:
        """After a time-out the other checks are not run, as each would probably take as long."""
        settings = self.settings.updated(changes_for(checked))
        for name, check in self.selection.checks_for(checked.role, checked.name).items():
            verdict = Verdict(name, "not_run")
            if not any(each.result == "timed_out" for each in checked.verdicts):
                draws = len(checked.failures) < self.most_pictures
                outcome = yield self.task(
                    functools.partial(_verdict, name, check, settings, self.seed, draws), checked, settings
                )
                checked.note_output(name, outcome)
                verdict = outcome.value or _failure(name, outcome)
            checked.verdicts.append(verdict)
            on_verdict(verdict)
        return checked

    def task(self, function: Callable[[], Any], checked: Checked, settings: Settings | None = None) -> Task:
        prepare = functools.partial(warm_up, settings) if settings else None
        files = [plugins.file_of(checked.name)]
        return Task(function, files, self.seconds, prepare=prepare, in_scratch_folder=self.in_scratch_folder)


def changes_for(checked: Checked) -> dict[str, str]:
    key = f"{checked.role}.name"
    return {key: checked.name} if key in plugins.METHODS else {}


def without_folder(text: str, file: Path) -> str:
    return text.replace(f"{file.parent}{os.sep}", "")


def _identified(file: Path, class_name: str, role: str) -> tuple[str, str] | str:
    try:
        return identify(file, class_name, role)
    except InputError as error:
        return str(error)


def _verdict(name: str, check: Check, settings: Settings, seed: int, draws: bool) -> Verdict:
    try:
        finding = check(settings, seed)
    except NotApplicable as why:
        return Verdict(name, "not_applicable", str(why))
    except (InputError, NavigationFailure) as error:
        finding = Finding(str(error), hint_for_error(str(error)))
    if finding is None:
        return Verdict(name, "passed")
    picture = io.BytesIO()
    if finding.picture and draws:
        finding.picture().savefig(picture, format="png", dpi=90, bbox_inches="tight")
    return Verdict(name, "failed", finding.fault, finding.hint, picture.getvalue() or None)


def _failure(name: str, outcome: Outcome) -> Verdict:
    if outcome.timed_out:
        return Verdict(name, "timed_out", outcome.failure, ENDLESS)
    return Verdict(name, "failed", outcome.failure, hint_for_error(outcome.failure))
