"""Monte Carlo localization on two real robots' logs, and the time of an update."""

from __future__ import annotations

import functools

import click
import numpy as np
from common import DATA, milliseconds

from course_agv.bags.logs import open_log
from course_agv.geometry import Pose, wrap
from course_agv.localization.mcl import Mcl
from course_agv.maps.reader import load_map
from course_agv.perception.cleaning import ScanCleaner
from course_agv.settings import Settings
from course_agv.warmup import warm_localizer

LOCK_WITHIN, HOLD_FOR = 30, 15  # scans
PASSES = 12
LOCKED = (0.3, np.radians(10))


class Log:
    def __init__(self, name: str) -> None:
        self.name, self.grid = name, load_map(DATA / f"laser/{name}.yaml")
        self.reference = np.loadtxt(DATA / f"laser/{name}_reference.csv", delimiter=",", skiprows=1)[:, 1:]
        with open_log(DATA / f"laser/{name}.bag") as (scans, _):
            cleaner = ScanCleaner(Settings().robot.footprint)
            self.scans, self.odometry = zip(*(cleaner.clean(*each) for each in scans))

    def filter(self, seed: int, first: int | None, settings: Settings | None = None) -> Mcl:
        mcl = Mcl(self.grid, settings or Settings(), np.random.default_rng(seed))
        if first is not None:
            mcl.start_at(Pose(*self.reference[first]), self.odometry[first])
        return mcl

    def errors(self, mcl: Mcl, first: int, count: int, shift: Pose | None = None) -> np.ndarray:
        """Rows of metres, radians and whether the estimate was trusted."""
        rows = []
        for i in range(first, first + count):
            odometry = shift.compose(self.odometry[i]) if shift else self.odometry[i]
            mcl.observe(self.scans[i], odometry)
            error = mcl.correction.compose(odometry) - self.reference[i]
            rows.append((np.hypot(*error[:2]), abs(wrap(error[2])), mcl.trusted))
        return np.array(rows)

    def scans_to_lock(self, seed: int, carried: bool) -> int:
        """From a random place in the log; if `carried`, after ten scans at another, unknown to the odometry."""
        before, first = np.random.default_rng(seed).integers(0, len(self.scans) - LOCK_WITHIN - HOLD_FOR, 2)
        mcl, shift = self.filter(seed, before if carried else None), None
        if carried:
            self.errors(mcl, before, 10)
            shift = self.odometry[before + 9].compose(self.odometry[first].inverse())
        wrong = (self.errors(mcl, first, LOCK_WITHIN + HOLD_FOR, shift)[:, :2] > LOCKED).any(axis=1)
        return int(np.flatnonzero(wrong).max(initial=-1)) + 2

    def mean_update(self) -> float:
        mcl = self.filter(0, 0, Settings().updated({"localizer.min_particles": 2000}))
        updates = (functools.partial(mcl.observe, *each) for each in zip(self.scans, self.odometry))
        return float(np.mean([milliseconds(update) for update in updates]))


@click.command(help=__doc__)
@click.option("--seeds", default=20)
def main(seeds: int) -> None:
    warm_localizer()
    for log in map(Log, ("intel", "fr101")):
        errors = log.errors(log.filter(0, 0), 0, len(log.scans))
        metres, radians, _ = np.sqrt((errors**2).mean(axis=0))
        print(f"{log.name}: RMSE {metres:.3f} m, {np.degrees(radians):.2f}°, worst {errors[:, 0].max():.2f} m")
        print(f"  trusted in {errors[:, 2].sum():.0f} of {len(errors)} scans")
        for what, carried in (("from nowhere", False), ("after a jump", True)):
            needed = np.array([log.scans_to_lock(seed, carried) for seed in range(seeds)])
            print(f"  {what}: {(needed <= LOCK_WITHIN).sum()} of {seeds} lock, the slowest at scan {needed.max()}")
        print(f"  mean update of 2000 × 180, best of {PASSES}: {min(log.mean_update() for _ in range(PASSES)):.2f} ms")


if __name__ == "__main__":
    main()
