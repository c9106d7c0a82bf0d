"""What the tests share."""

import contextlib
import math
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree

from course_agv.geometry import Goal, Pose, subdivide
from course_agv.maps.costmap import Costmap
from course_agv.navigation.directive import Directive, Mode
from course_agv.perception.cleaning import ScanCleaner
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.runs.runner import drive_the_goals
from course_agv.runs.simulation import Simulation
from course_agv.settings import Settings
from course_agv.simulation.interface import TICK
from course_agv.simulation.scenario import make_scenario
from course_agv.simulation.world import World

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public test data is not in ../shared/data")


def agv(*arguments, cwd=None, **options):
    command = [sys.executable, "-m", "course_agv", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, **options)


def until(probe, what, timeout=90):
    """The limit is generous: it only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout
    while not (result := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def marked_processes(mark):
    """The command lines, by process id, of those that have this NAME=VALUE in their environment."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if mark.encode() in (folder / "environ").read_bytes().split(b"\0"):
                found[int(folder.name)] = (folder / "cmdline").read_text().replace("\0", " ")
    return found


def cap_memory():
    """For a child process's `preexec_fn`."""
    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))


def refusal(result):
    """The one line with which a command refuses bad input."""
    assert result.returncode == 2, result.stderr
    assert result.stdout == ""
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def wall_gaps(grid, points):
    """Exact distances from a polyline's points, a centimetre apart, to the occupied squares."""
    cells = grid.to_cells(subdivide(np.asarray(points, float), 0.01))
    walls = np.argwhere(grid.occupied())[:, ::-1] + 0.5
    near = walls[cKDTree(walls).query(cells, k=min(8, len(walls)))[1].reshape(len(cells), -1)]
    return np.linalg.norm((np.abs(near - cells[:, None]) - 0.5).clip(0), axis=2).min(axis=1) * grid.resolution


def plan(grid, start, goal, name="astar", changes=None, seed=0):
    settings = Settings().updated({"planner.name": name}).updated(changes or {})
    planner = GlobalPlanner(settings, np.random.default_rng(seed))
    driving = Driving(settings.reverse_share(), heading_known=len(start) > 2)
    return planner.plan(Costmap(grid, settings), Pose(*start), Goal(*goal), driving=driving)


class Opened(Simulation):
    """With the first robot's components at hand, and its stack watching the laser from the start."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.system = self.robot.system
        self.body, self.hardware, self.wheels = self.system.body, self.system.hardware, self.system.wheels
        stack = self.system.start_stack()
        self.navigator, self.follower, self.settings = stack.navigator, stack.follower, self.robot.settings

    def finish(self):
        return drive_the_goals(self)

    def insist_on(self, path):
        """The follower gets this path, and no more directives."""
        self.system.stack.pass_directive = lambda now: None
        self.follower.obey(Directive(Mode.FOLLOW if path else Mode.STOP, path))


def session(grid, start, goals, obstacles=(), changes=None, limit=60.0, seed=0):
    return Opened(make_scenario(grid, start, goals, obstacles, limit, "test"), changes, seed)


def body_in(grid, pose, settings, rng=None, obstacles=()):
    """A robot that stands in a world of its own."""
    return World(grid, obstacles).add_body("robot", Pose(*pose), settings, rng or np.random.default_rng(0))


def cleaned(scan, footprint=None):
    """As a robot at rest would have it, from a laser that it has not heard before."""
    return ScanCleaner(footprint or Settings().robot.footprint).clean(scan, lambda time: Pose())[0]


def box(x, y, length, width, **more):
    return {"shape": "box", "size": [length, width], "at": [x, y], **more}


def arrives(*arguments, **keywords):
    run = drive(*arguments, **keywords)
    assert run.outcome == "succeeded", run.reason
    assert math.dist(run.trajectory[-1, 1:3], run.scenario.goals[-1][:2]) <= run.settings.goal.tolerance
    return run


def states(run):
    return [event.text for event in run.events if event.kind == "state"]


def drive(*arguments, **keywords):
    return session(*arguments, **keywords).finish()


def advance(running, seconds):
    running.step(math.ceil(seconds / TICK - 1e-6) * TICK)
    assert running.robot.contact is None
