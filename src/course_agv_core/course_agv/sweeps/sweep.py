"""Many runs: on all cores or on a cluster, each result kept as it comes, so that a sweep can resume."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
from pathlib import Path
from typing import Any, Callable, Iterator, NamedTuple

from course_agv import plugins
from course_agv.errors import InputError
from course_agv.files import write_text
from course_agv.isolation.child import Task
from course_agv.isolation.jobs import Job, run_jobs
from course_agv.runs.metrics import measure
from course_agv.runs.record import Run
from course_agv.runs.runner import simulate
from course_agv.runs.setup import describe_setup
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario
from course_agv.sweeps import workers
from course_agv.warmup import warm_up

Result = Any  # a dictionary of `measure`'s results, `track`, and whatever the trial's `extra` adds
CALL_LIMIT = 30.0  # seconds for one call of a plug-in
_TRACK_POINTS = 300


class Trial(NamedTuple):
    labels: dict[str, Any]  # what sets it apart from the others, by column
    scenario: Scenario
    settings: Settings
    seed: int
    extra: Callable[[Run], dict[str, Any]] | None = None  # more results
    sim: str | None = None  # the simulator in which it is driven over ROS; None for a headless run

    def plugin_names(self) -> list[str]:
        return list(filter(plugins.is_plugin, map(self.settings.get, plugins.METHODS)))

    def key(self) -> str:
        """The same for the same run, and for no other: an edited scenario, setting or plugin is run afresh."""
        grid, scenario = self.scenario.grid, self.scenario
        setup = describe_setup(scenario, self.settings, self.seed), scenario.settings
        text = repr((self.labels, setup, grid.cells.shape, grid.resolution, grid.origin))
        text += self.sim or ""
        code = b"".join(plugins.file_of(name).read_bytes() for name in self.plugin_names())
        cells = b"".join(each.cells.tobytes() for each in (grid, scenario.robot_map) if each)
        return hashlib.sha256(text.encode() + cells + code).hexdigest()[:20]


def run_trial(trial: Trial) -> Result:
    try:
        run = _drive(trial)
        track = run.trajectory[:: len(run.trajectory) // _TRACK_POINTS + 1, 1:3].round(3).tolist()
        return {**measure(run), **(trial.extra(run) if trial.extra else {}), "track": track}
    except InputError as error:
        return crashed(str(error))
    except (Exception, SystemExit) as error:
        return crashed(f"{type(error).__name__}: {error}")


def _drive(trial: Trial) -> Run:
    if trial.sim is None:
        return simulate(trial.scenario, trial.settings, trial.seed)
    from course_agv.bags.launched import simulate_over_ros  # with rosbags, which is slow to import

    return simulate_over_ros(trial.scenario, trial.settings, trial.seed, trial.sim)


def crashed(reason: str) -> Result:
    return {"outcome": "crashed", "reason": reason, "track": []}


def sweep(
    trials: list[Trial], folder: Path | None, jobs: int, scheduler: str | None = None, call_limit: float = CALL_LIMIT
) -> Iterator[tuple[int, Result]]:
    """Each trial's number and result: first those that `folder` holds already, then the rest as they end."""
    files = {number: folder / f"{trial.key()}.json" for number, trial in enumerate(trials)} if folder else {}
    waiting = {}
    for number, trial in enumerate(trials):
        if number in files and (stored := _stored(files[number])):
            yield number, stored
        else:
            waiting[number] = trial
    own = {number: each for number, each in waiting.items() if each.plugin_names() and not (each.sim or scheduler)}
    built_in = {number: each for number, each in waiting.items() if number not in own}
    batches = [workers.elsewhere(run_trial, built_in, jobs, scheduler)] if built_in else []
    for results in (*batches, _isolated(own, jobs, call_limit)):
        with contextlib.closing(results):
            for number, result in results:
                result = result or crashed("the worker process died")
                if number in files:
                    write_text(files[number], json.dumps(result))
                yield number, result


def _isolated(trials: dict[int, Trial], jobs: int, call_limit: float) -> workers.Results:
    """Each in a process of its own. Plug-ins that have hung once are not run again."""
    hung: dict[tuple[str, ...], str] = {}

    def job(trial: Trial) -> Job[Result]:
        names = tuple(trial.plugin_names())
        if names in hung:
            return crashed(f"not run, because in an earlier run {hung[names]}")
        files, prepare = list(map(plugins.file_of, names)), functools.partial(warm_up, trial.settings)
        outcome = yield Task(functools.partial(run_trial, trial), files, call_limit, True, prepare)
        if outcome.timed_out:
            hung[names] = outcome.failure
        return {
            **(outcome.value or crashed(outcome.failure)),
            **({"printed": outcome.printed} if outcome.printed else {}),
        }

    numbers = list(trials)
    with contextlib.closing(run_jobs(map(job, trials.values()), max(jobs, 1))) as results:
        yield from ((numbers[place], result) for place, result in results)


def _stored(file: Path) -> Result | None:
    """A crash is no result: its cause may have been the machine, as when a worker is killed for lack of memory."""
    try:
        result = json.loads(file.read_text(encoding="utf-8"))
        return None if result["outcome"] == "crashed" else result
    except (OSError, ValueError, LookupError, TypeError):
        return None
