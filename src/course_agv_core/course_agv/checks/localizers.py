"""The checks of a localizer. It follows recorded drives, so its estimate does not change where the robot goes."""

from __future__ import annotations

import functools
import math

import numpy as np
from matplotlib.figure import Figure

from course_agv.checks import localizer_hints as hints
from course_agv.checks.drives import Drive, Script, estimates_of, hall, localizer_for, record
from course_agv.checks.finding import Check, Finding, NotApplicable
from course_agv.checks.own_maps import judge_map
from course_agv.geometry import Pose
from course_agv.maps.grid import Grid
from course_agv.reports import figures
from course_agv.settings import Settings

_TURN = math.pi / 4  # rad/s
_HALF_A_LAP = (11.5, 0.6, 0.0), (2.0, 0.5, _TURN), (4.0, 0.6, 0.0), (2.0, 0.5, _TURN), (6.0, 0.6, 0.0)
_DRIFT = "drifting odometry"
_SCRIPTS = {
    "standing still": Script(Pose(7.6, 0.2, 1.4), [(2.0, 0.0, 0.0)]),
    "straight ahead": Script(Pose(7.6, 0.2, 1.4), [(6.0, 0.5, 0.0)]),
    "curve": Script(Pose(5.5, 0.2, 0.0), [(6.0, 0.6, 0.3)]),
    "heading across pi": Script(Pose(7.0, 3.9, 2.8), [(2.0, 0.4, 0.34), (2.0, 0.4, -0.34)] * 2 + [(8.0, 0.0, _TURN)]),
    _DRIFT: Script(Pose(0.2, 0.2, 0.0), [(5.0, 0.0, math.tau / 5), *_HALF_A_LAP], drifts=True),
}
_SIGMAS_SQUARED, _INSIDE, _WIDEST = 11.8, 0.6, 0.3  # χ² for 99.7%; the share of estimates; metres of deviation


def localizer_checks() -> dict[str, Check]:
    return {**{name: functools.partial(_follows, name) for name in _SCRIPTS}, "own map": makes_a_map}


def corrects_drift(settings: Settings, seed: int) -> Finding | None:
    """Also for a class that says that it does not."""
    return _follows(_DRIFT, settings, seed, is_required=True)


def _follows(name: str, settings: Settings, seed: int, is_required: bool = False) -> Finding | None:
    drive = record(_SCRIPTS[name], settings, seed)
    localizer = localizer_for(drive, settings, seed)
    if name == _DRIFT and not (is_required or getattr(localizer.own, "corrects_drift", True)):
        raise NotApplicable("the class sets corrects_drift = False")
    estimates = estimates_of(localizer, drive)
    if hints.fits(estimates, drive.truth):
        return None
    metres, radians = (each.max() for each in hints.errors(estimates, drive.truth))
    fault = f"the estimate was up to {metres:.2f} m and {radians:.2f} rad from the truth"
    fault += f"; the limits are {hints.METRES:g} m and {hints.RADIANS:g} rad"
    hint = hints.for_estimates(estimates, drive, settings, seed)
    return Finding(fault, hint, lambda: _figure(drive, estimates, name))


def makes_a_map(settings: Settings, seed: int, is_required: bool = False) -> Finding | None:
    """Unless that is required, only a map that changes during the drive counts as the class's own."""
    drive = record(_SCRIPTS[_DRIFT]._replace(drifts=False), settings, seed)
    localizer = localizer_for(drive, settings, seed)
    before = localizer.map()
    if not (is_required or hasattr(localizer.own, "map")):
        raise NotApplicable("the class makes no map")
    estimates_of(localizer, drive)
    after = localizer.map()
    if after is None or np.array_equal(_numbers_of(before), _numbers_of(after)):
        if not is_required:
            raise NotApplicable("the class makes no map")
        return Finding("no map was made", "Update self.map for each scan, in the form that the exercise describes.")
    return judge_map(after, hall())


def _numbers_of(made: Grid | np.ndarray | None) -> np.ndarray:
    return made.cells if isinstance(made, Grid) else np.empty(0) if made is None else made


def knows_its_uncertainty(settings: Settings, seed: int) -> Finding | None:
    drive, inside = record(_SCRIPTS[_DRIFT], settings, seed), []
    localizer = localizer_for(drive, settings, seed)
    for motion, scan, truth in zip(drive.motions, drive.scans, drive.truth):
        error = np.subtract(localizer.update(motion, scan)[:2], truth[:2])
        if (covariance := localizer.covariance()) is None:
            return Finding("there is no covariance", "Keep the covariance matrix in self.covariance.")
        spread = covariance[:2, :2]
        inside.append(error @ np.linalg.pinv(spread) @ error < _SIGMAS_SQUARED)
    if not 0 < (variance := float(np.linalg.eigvalsh(spread).max())) < _WIDEST**2:
        hint = "A measurement must reduce the covariance: P = (I - K H) P. It must stay positive."
        return Finding(f"at the end, the position's variance is {variance:.3g} m²", hint)
    if np.mean(inside) < _INSIDE:
        hint = "The filter is overconfident. Each motion must add its noise to the covariance: P = F P F^T + Q."
        return Finding(
            f"the truth is within three standard deviations of only {np.mean(inside):.0%} of the estimates", hint
        )
    return None


def _figure(drive: Drive, estimates: np.ndarray, title: str) -> Figure:
    figure, axes = figures.map_figure(hall(), title)
    axes.plot(*drive.truth[:, :2].T, ".-", color=figures.TRACK, markersize=3, label="truth")
    axes.plot(*drive.odometry[:, :2].T, ":", color=figures.ODOMETRY, label="odometry")
    axes.plot(*estimates[:, :2].T, ".--", color=figures.ESTIMATE, markersize=3, label="your estimate")
    figures.add_legend(figure)
    return figure
