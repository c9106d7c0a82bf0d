"""The results of a run, from its true trajectory and the true world."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from course_agv.geometry import arc_lengths, wrap
from course_agv.navigation.state import RECOVERIES
from course_agv.runs.contact import first_contact
from course_agv.runs.coverage import mapping_results
from course_agv.runs.record import Run
from course_agv.runs.shift import shift_results
from course_agv.runs.site_results import site_results

_ELLIPSE = 5.991  # χ² of two dimensions, within which 95% of errors should lie


def measure(run: Run) -> dict[str, Any]:
    """One row of numbers, in SI units."""
    legs, kinds = leg_times(run), [event.kind for event in run.events]
    stops = np.array([run.trajectory[0, 1:3], *(goal[:2] for goal in run.scenario.goals)])
    recoveries = {state.value for state in RECOVERIES}
    recovering = [event.text in recoveries for event in run.events if event.kind == "state"]
    numbers = {
        "straight_line": arc_lengths(stops)[-1],
        "turning": np.abs(wrap(np.diff(run.trajectory[:, 3]))).sum(),
        "least_clearance": run.clearances.min(),
        "final_speed": abs(run.trajectory[-1, 4]),
    }
    if contact := first_contact(run):
        numbers["contact_speed"] = contact.speed
        if contact.towards is not None:
            numbers["contact_speed_towards"] = contact.towards
    if slowed := run.slowed_by_people:
        numbers["slowed_by_people"] = sum(end - start for start, end in slowed)
    if run.map_consistency is not None:
        numbers["map_consistency"] = run.map_consistency
    if run.drive:
        numbers.update(drive_delay=run.drive.delay, drive_lag=run.drive.lag)
    return {
        **run.result(),
        **{name: round(float(value), 3) for name, value in numbers.items()},
        **localization_results(run),
        **mapping_results(run),
        **shift_results(run),
        **site_results(run),
        "goals_reached": len(legs),
        "replans": sum(kind == "plan" and before != "goal" for before, kind in _pairs(kinds)),
        "recoveries": sum(now and not before for before, now in zip([False, *recovering], recovering)),
        **{f"{part}_ms": round(1000 * float(seconds.mean()), 3) for part, seconds in run.timings.items()},
        **({"others": [{"robot_name": each.robot_name, **each.result()} for each in run.others]} if run.others else {}),
    }


def localization_results(run: Run) -> dict[str, Any]:
    """How far off the localizer was, and whether it knew."""
    results: dict[str, Any] = {}
    if (errors := run.position_errors) is not None:
        estimate, odometry = np.sqrt((errors[:, 1:] ** 2).mean(axis=0)).round(3).tolist()
        results.update(localization_error=estimate, odometry_error=odometry)
        if run.arrivals:
            results["goal_error"] = round(max(distance for _, distance in run.arrivals), 3)
    if run.estimates is None:
        return results
    times, x, y, xx, xy, yy = run.estimates.T
    dx, dy = (run.true_places(times) - np.column_stack((x, y))).T
    is_inside = yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy < _ELLIPSE * (xx * yy - xy * xy)
    missed = (distance for end, distance in run.arrivals if not end.text)
    return {
        **results,
        "pose_updates": len(times),
        "pose_rmse": round(math.sqrt((dx * dx + dy * dy).mean()), 3),
        "in_ellipse": round(float(is_inside.mean()), 3),
        "goals_missed_unwarned": sum(distance > 2 * run.settings.goal.tolerance for distance in missed),
    }


def _pairs(kinds: list[str]) -> zip[tuple[str, str]]:
    """Each goal or plan, with the one before it."""
    kept = [kind for kind in kinds if kind in ("goal", "plan")]
    return zip(kept, kept[1:])


def leg_times(run: Run) -> list[float]:
    """Seconds from each goal's being given to its being reached."""
    events = [event for event in run.events if event.kind in ("goal", "reached")]
    return [
        end.time - start.time for start, end in zip(events, events[1:]) if (start.kind, end.kind) == ("goal", "reached")
    ]
