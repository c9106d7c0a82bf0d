"""From a name on the command line to the scenarios to drive."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Iterable, Mapping

from course_agv.errors import InputError
from course_agv.maps.site.site import Site
from course_agv.simulation.scenario import Scenario, load_mission


def missions(
    name_or_file: str | os.PathLike[str] | Scenario,
    seeds: Iterable[int],
    changes: Mapping[str, Any],
    site: Path | Site | None = None,
) -> list[Scenario]:
    """The scenario to drive under each seed. For `soccer`, `soak` and `people` the seed draws that too."""
    if site is not None and name_or_file in ("soak", "people", "soccer") and not os.path.isfile(str(name_or_file)):
        raise InputError(f"{name_or_file}: has no fixed map, so it cannot have a site")
    if name_or_file == "soak" and not os.path.isfile("soak"):
        from course_agv.suites.soak.tasks import soak_scenario  # with scipy, which is slow to import

        return [soak_scenario(seed, changes) for seed in seeds]
    if name_or_file == "people" and not os.path.isfile("people"):
        from course_agv.suites.people.tasks import people_scenario

        return [people_scenario(seed, changes) for seed in seeds]
    if name_or_file == "soccer":
        from course_agv.runs.soccer import soccer_scenario

        return [soccer_scenario(seed) for seed in seeds]
    scenario = load_mission(name_or_file, changes, site)
    return [scenario for _ in seeds]
