"""Recording what a user's plug-ins show of their work, for the report."""

from __future__ import annotations

import numpy as np

from course_agv.localization.plugin import PluginLocalizer
from course_agv.maps.grid import Grid
from course_agv.navigation.follower import Follower
from course_agv.navigation.follower_work import work_of
from course_agv.planning.interface import Work
from course_agv.runs.recorder import Recorder
from course_agv.shown import at_most

_MOST_CELLS, _MOST_EDGES, _MOST_PARTICLES, _MOST_ROLLOUTS, _POSES_EACH = 6000, 3000, 150, 20, 7


def record_search(recorder: Recorder, time: float, work: Work, frame: Grid) -> None:
    if work.field is not None:
        cells = np.argwhere(np.isfinite(work.field))[:, ::-1] + 0.5
        recorder.sketch("searched", time, frame.to_world(at_most(cells, _MOST_CELLS)))
    if work.edges is not None:
        recorder.sketch("tree", time, work.edges[:_MOST_EDGES])


def record_rollouts(recorder: Recorder, time: float, follower: Follower) -> None:
    work = work_of(follower, time)
    places = at_most(at_most(work.rollouts[np.isfinite(work.costs)], _MOST_ROLLOUTS).swapaxes(0, 1), _POSES_EACH)
    recorder.sketch("rollouts", time, np.stack((places[:-1], places[1:]), axis=2))


def record_belief(
    recorder: Recorder, time: float, localizer: PluginLocalizer, own_map: Grid | np.ndarray | None
) -> None:
    if (particles := localizer.particles()) is not None:
        recorder.sketch("particles", time, at_most(particles, _MOST_PARTICLES)[:, :2])
    if isinstance(own_map, Grid):
        recorder.map(time, own_map)
    elif own_map is not None:
        recorder.sketch("landmarks", time, at_most(own_map, _MOST_CELLS))
