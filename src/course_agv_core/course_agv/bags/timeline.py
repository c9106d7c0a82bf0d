"""One clock for all that is in a bag.

Each message has the recorder's time, and many have a stamp from the computer that sent them. These clocks may differ by
days. The timeline is the odometry's clock, or the recorder's if the odometry's stamps stand still or jump.
"""

from __future__ import annotations

import logging

import numpy as np

log = logging.getLogger(__name__)

IN_STEP = 1.0  # seconds; a larger difference is no delay in transport, but another clock
_CLOCK_STEP = 60.0  # seconds
_BLOCK = 51  # messages, over which the delays in transport are evened out


class Timeline:
    """`times` has a row for each message of the odometry: when it was recorded, and its stamp."""

    def __init__(self, times: np.ndarray) -> None:
        times = times[times[:, 1] > 0] if len(np.unique(times[:, 1])) > 1 else times[:0]
        times = times[np.argsort(times[:, 0], kind="stable")]
        if (np.abs(np.diff(times[:, 1] - times[:, 0])) > _CLOCK_STEP).any():  # its clock was set during the drive
            times = times[:0]
        self._span = (times[:, 1].min(), times[:, 1].max()) if len(times) else (-np.inf, np.inf)
        self._recorded, self._offsets = np.zeros(1), np.zeros(1)
        offsets = times[:, 1] - times[:, 0]
        if len(times) and np.percentile(np.abs(offsets), 90) > IN_STEP:
            blocks = np.array_split(np.column_stack((times[:, 0], offsets)), max(len(times) // _BLOCK, 2))
            self._recorded, self._offsets = np.array([np.median(block, axis=0) for block in blocks if len(block)]).T
            log.warning(
                "the odometry's stamps are %s the times of recording; all times are converted to the odometry's clock",
                _difference(float(np.median(offsets))),
            )

    def of_recording(self, recorded: np.ndarray) -> np.ndarray:
        """The times at which messages were recorded, on the timeline."""
        return np.asarray(recorded + np.interp(recorded, self._recorded, self._offsets))

    def of_stamps(self, times: np.ndarray, name: str, tolerance: float = IN_STEP, age: float = 0.0) -> np.ndarray:
        """The stamps of one source, on the timeline. `times` is as for the odometry.

        `age` is how old a message is at least when it is sent, as a scan that is stamped at its first beam.
        """
        stamps, expected = times[:, 1], self.of_recording(times[:, 0]) - age
        errors = stamps - expected
        offset = float(np.median(errors))
        if abs(offset) > tolerance and np.percentile(np.abs(errors - offset), 90) < IN_STEP / 2 and np.ptp(stamps) > 0:
            log.warning("the stamps of %s are %s the odometry's, and are shifted to match", name, _difference(offset))
            stamps, errors = stamps - offset, errors - offset
        # Where recording times are not those of the drive, as in a converted bag, stamps within its span are believed.
        plausible = (self._span[0] - tolerance <= stamps) & (stamps <= self._span[1] + tolerance)
        plausible &= np.isfinite(self._span[0]) and np.ptp(stamps) > 0
        wrong = (np.abs(errors) > tolerance) & ~plausible | (stamps == 0) & (expected > tolerance / 10)
        if np.ptp(stamps) == 0 and len(stamps) > 1:
            wrong[:] = True
        if wrong.any():
            log.warning(
                "%d of %d stamps of %s are %s the rest of the bag; their times of recording are used",
                *(wrong.sum(), len(stamps), name, _difference(float(np.median(errors[wrong])))),
            )
        return np.where(wrong, expected, stamps)


def _difference(seconds: float) -> str:
    days = f" ({abs(seconds) / 86400:.1f} days)" if abs(seconds) > 86400 else ""
    return f"{abs(seconds):.1f} s{days} {'ahead of' if seconds > 0 else 'behind'}"
