"""Holding a robot's scans against its settings, for `agv doctor`."""

from __future__ import annotations

import math
from typing import Iterator, NamedTuple, Sequence

import numpy as np

from course_agv.perception.freshness import oldest_healthy
from course_agv.perception.scan import Scan
from course_agv.settings import Settings

_AGREES = 0.15  # share by which a setting may differ from the scans
_AGREES_DEG = 5.0
_AHEAD = 0.03  # seconds that a sweep may seem to end after it has arrived


class Finding(NamedTuple):
    what: str
    found: str
    remedy: str = ""  # none if all is well


def check_scans(heard: Sequence[tuple[Scan, float]], settings: Settings) -> Iterator[Finding]:
    """`heard` has each scan with the time of its arrival."""
    laser, scan = settings.laser, heard[-1][0]
    periods = np.diff([each.stamp for each, _ in heard])
    if len(periods) and np.median(periods) > 0:
        rate = 1 / float(np.percentile(periods[periods > 0], 40))  # dropped scans do not count
        yield _against("scan rate", rate, "Hz", "laser.rate", settings, _AGREES * rate)
    else:
        yield Finding("scan rate", "the timestamps do not increase", "the laser's driver must stamp each scan")

    age = float(np.median([arrived - each.stamp for each, arrived in heard]))
    if age < scan.end - scan.stamp - _AHEAD:
        remedy = "scans end in the future: the clocks disagree, or the driver does not stamp the first beam"
    else:
        remedy = "too old for driving: check the clocks and the network" * (
            age + 1 / laser.rate > oldest_healthy(settings)
        )
    yield Finding("scan age on arrival", f"{age:.2f} s", remedy)

    yield _against("range", scan.range_max, "m", "laser.range", settings, _AGREES * scan.range_max)
    view = min(math.degrees(abs(scan.angle_step)) * len(scan.ranges), 360.0)
    yield _against("field of view", view, "°", "laser.fov_deg", settings, _AGREES_DEG + view / max(len(scan.ranges), 1))
    yield Finding(
        "sweep", f"{abs(scan.duration):.3f} s" if scan.duration else "not given, so all beams count as measured at once"
    )
    outside = settings.robot.footprint.gaps(np.array([scan.mount[:2]]))[0] > 0
    place = f"({scan.mount.x:.2f}, {scan.mount.y:.2f}), facing {math.degrees(scan.mount.yaw):.0f}°"
    yield Finding(
        "laser's place", place, "it is outside the footprint: check robot.length and robot.body_offset" * bool(outside)
    )


def _against(what: str, found: float, unit: str, key: str, settings: Settings, tolerance: float) -> Finding:
    given = settings.get(key)
    remedy = f"{key} is {given:g}; set it to {found:.3g}" if abs(given - found) > tolerance else ""
    return Finding(what, f"{found:.3g} {unit}".replace(" °", "°"), remedy)
