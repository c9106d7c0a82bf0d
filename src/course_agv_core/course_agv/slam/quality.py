"""What is known of a map's quality, without any truth to compare it with."""

from __future__ import annotations

from typing import NamedTuple

from course_agv.geometry import Pose
from course_agv.slam.consistency import consistency_of
from course_agv.slam.drift import Ways
from course_agv.slam.mapper import Mapper

_MOST_NAMED = 3  # flaws in a warning


class Flaw(NamedTuple):
    """A place where the map may be wrong."""

    what: str
    x: float
    y: float
    first: float  # seconds since the first scan
    last: float

    def __str__(self) -> str:
        when = f"at {self.first:.0f} s" if self.last - self.first < 1 else f"from {self.first:.0f} to {self.last:.0f} s"
        return f"{self.what} near ({self.x:.1f}, {self.y:.1f}), {when}"


class Quality(NamedTuple):
    consistency: float  # from 0 to 1
    flaws: list[Flaw]
    warnings: list[str]


def quality_of(mapper: Mapper, frame: Pose) -> Quality:
    """`frame` is where the graph's frame lies in that of the result."""
    frames = mapper.frames

    def flaw(what: str, keys: list[int]) -> Flaw:
        x, y, _ = frame.compose(frames.pose(keys[len(keys) // 2]))
        first, last = (frames.scans[key].stamp - frames.scans[frames.earlier].stamp for key in (keys[0], keys[-1]))
        return Flaw(what, x, y, first, last)

    consistency, ways = consistency_of(frames), Ways(frames.graph) if mapper.breaks else None
    open_breaks = [new for old, new in mapper.breaks if ways and not ways.joins(old, new)]
    flaws = [flaw("the track was lost", [key]) for key in open_breaks]
    flaws += [flaw("scans contradict each other", keys) for keys in sorted(consistency.conflicts, key=len)[::-1]]
    more = [f"and in {len(flaws) - _MOST_NAMED} more places"] if len(flaws) > _MOST_NAMED else []
    named = "; ".join((*map(str, flaws[:_MOST_NAMED]), *more))
    return Quality(consistency.share, flaws, [f"the map may have shifted or doubled walls: {named}"] if flaws else [])
