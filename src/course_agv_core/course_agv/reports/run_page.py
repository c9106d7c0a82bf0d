"""report.html: one self-contained page, with a replay."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from course_agv.maps.grid import Grid
from course_agv.reports import charts
from course_agv.reports.facts import facts
from course_agv.reports.pages import data_uri, joined_modules, write_page
from course_agv.reports.palette import known_extent, map_shades, other_robot_colour, shape_of
from course_agv.reports.shift import shift_content
from course_agv.reports.site_shapes import site_shapes
from course_agv.runs.metrics import measure
from course_agv.runs.record import REVERSING_SPEED, Run, Snapshot
from course_agv.runs.shift import is_a_shift
from course_agv.settings import OPTIONS
from course_agv.shown import at_most

_MOST_FRAMES = 6000
_LONG_RUN = 3600.0  # seconds; beyond this, frames and scans are too far apart for a track and laser points
_TRAIL = 2  # frames of the track that are drawn then
_MOST_POINTS = 240  # of one scan or path
_MOST_SKETCHED = 6000  # points; no fewer than a run records, as some are the ends of segments


def write_run_page(run: Run, path: Path, results: dict[str, Any] | None = None) -> None:
    """`results` are the run's, if they have been measured already."""
    results = results or measure(run)
    settings = [
        (key, run.settings.get(key), option.unit, run.settings.get(key) != option.default)
        for key, option in OPTIONS.items()
        if getattr(getattr(run.settings, key.partition(".")[0]), "enabled", True)
    ]
    write_page(
        path,
        "run.html",
        run=run,
        facts=facts(run, results),
        shift=shift_content(run, results) if is_a_shift(run) else None,
        charts=data_uri("svg+xml", charts.as_svg(run).encode()),
        settings=sorted(settings, key=lambda row: not row[3]),
        **replay_content(run),
    )


def replay_content(run: Run) -> dict[str, Any]:
    """What the template replay.html needs."""
    return {"replay": _replay(run), "script": joined_modules("palette.js", "drawing.js", "site.js", "replay.js")}


def _replay(run: Run) -> dict[str, Any]:
    """What replay.js draws from."""
    grid, rows = run.scenario.grid, at_most(run.trajectory, _MOST_FRAMES)
    is_long = run.time > _LONG_RUN
    return {
        "map": _picture(grid),
        "drawn": [(round(time, 3), _picture(drawn)) for time, drawn in run.maps],
        "extent": np.concatenate(known_extent(grid)).tolist(),
        "robot": shape_of(run.settings),
        "others": [
            {
                **shape_of(other.settings),
                "colour": other_robot_colour(index)[1],
                "frames": at_most(other.trajectory, _MOST_FRAMES)[:, :4].round(3).tolist(),
                "goals": [goal[:2] for goal in other.scenario.goals],
            }
            for index, other in enumerate(run.others)
        ],
        "goals": list(dict.fromkeys(goal[:2] for goal in run.scenario.goals)),
        "site": site_shapes(run.scenario.site),
        "trail": _TRAIL if is_long else 0,
        "reversing": -REVERSING_SPEED,
        "frames": rows[:, :6].round(3).tolist(),
        "obstacles": [
            {
                "round": obstacle.shape == "cylinder",
                "size": obstacle.size,
                "poses": [pose and np.round(pose, 3).tolist() for pose in run.poses_of(obstacle, rows[:, 0])],
            }
            for obstacle in run.scenario.obstacles
        ],
        **{kind: [] if is_long else _snapshots(getattr(run, kind)) for kind in ("scans", "paths", "fields")},
        "beliefs": [] if run.beliefs is None else at_most(run.beliefs, _MOST_FRAMES)[:, :6].round(3).tolist(),
        "sketches": {kind: _snapshots(snapshots, _MOST_SKETCHED) for kind, snapshots in run.sketches.items()},
        "slowed": run.slowed_by_people,
        "states": _states(run),
        "charts": [charts.LEFT, charts.RIGHT],
    }


def _states(run: Run) -> list[tuple[float, str]]:
    """The follower's. While it is idle because the navigator waits, the reason for that stands in its place."""
    states: list[tuple[float, str]] = []
    for time, kind, text in run.events:
        if kind == "waiting" or (kind == "state" and not (states and states[-1][0] == time and text == "Idle")):
            states.append((time, text))
    return states


def _picture(grid: Grid) -> dict[str, Any]:
    picture = io.BytesIO()
    Image.fromarray(map_shades(grid)).save(picture, format="png")
    return {
        "picture": data_uri("png", picture.getvalue()),
        "origin": list(map(float, grid.origin)),
        "size": [grid.width * grid.resolution, grid.height * grid.resolution],
    }


def _snapshots(snapshots: list[Snapshot], most: int = _MOST_POINTS) -> list[Any]:
    """Times, and coordinates in whole centimetres."""
    return [
        (round(time, 3), np.rint(100 * at_most(points, most)).astype(int).ravel().tolist())
        for time, points in snapshots
    ]
