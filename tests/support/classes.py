"""A class of students' files: right ones, wrong ones and accidents."""

import itertools

from course_agv.classroom.exercises import ALL
from support.mistakes import MISTAKES

_PLANNER = """class Mine:
    def __init__(self, settings): pass
    def search(self, costmap, start, goal, rng):
        {}
"""
ACCIDENTS = {  # the code, the status, and a part of the reason
    "hangs": (_PLANNER.format("while True: pass"), "timed_out", "hangs.py: line 4"),
    "hangs on loading": ("import time\ntime.sleep(10**6)\n", "timed_out", "line 2"),
    "prints": (_PLANNER.format("while True: print('<b>' * 100)"), "timed_out", "line 4"),
    "allocates": (_PLANNER.format("kept = []\n        while True: kept.append(bytes(10**7))"), "failed", "MemoryError"),
    "exits": (_PLANNER.format("import sys; sys.exit()"), "failed", "sys.exit()"),
    "crashes": (_PLANNER.format("import os; os.abort()"), "failed", "SIGABRT"),
    "starts a process": (
        "import subprocess\nsubprocess.Popen(['sleep', '600'])\nopen('litter', 'w')",
        "not_loaded",
        "has no class",
    ),
    "=1+1 <i>": ("def (", "not_loaded", "line 1: SyntaxError"),
    "empty": ("", "not_loaded", "has no class"),
}


def write_class(folder, count):
    """Gives each file's name, with its status and a part of its reason; None where that depends on the options."""
    right = (
        (f"right/{each.name}", each.solution(), None, None) for each in ALL if each.name in ("astar", "pursuit", "ekf")
    )
    wrong = ((name, mistake.code(), None, None) for name, mistake in MISTAKES.items())
    more_right = ((f"late/{each.name}", each.solution(), None, None) for each in ALL)
    files = itertools.chain(((name, *rest) for name, rest in ACCIDENTS.items()), right, wrong, more_right)
    expected = {}
    for name, code, status, reason in itertools.islice(files, count):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / f"{name}.py").write_text(code, encoding="utf-8")
        expected[f"{name}.py"] = status, reason
    return expected
