"""The exercises. Each solution is a file of examples/, and its skeleton is that file with some functions left empty."""

from __future__ import annotations

import ast
import functools
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import write_text
from course_agv.resources import EXAMPLES, EXERCISES

if TYPE_CHECKING:
    from course_agv.checks.finding import Check
    from course_agv.checks.selection import Selection


class Exercise(NamedTuple):
    name: str
    example: str
    role: str
    tasks: tuple[str, ...]  # the functions that the student writes
    demands: tuple[str, ...] = ()  # of "optimal", "unaided", "no drift", "covariance" and "map"

    @property
    def page(self) -> str:
        return (EXERCISES / f"{self.name}.md").read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        return self.page.partition("\n")[0].lstrip("# ")

    @property
    def file_name(self) -> str:
        return f"my_{self.name}.py"

    def solution(self) -> str:
        code = (EXAMPLES / f"{self.example}.py").read_text(encoding="utf-8")
        command = f"Test it: agv check {self.file_name} --exercise {self.name}"
        return re.sub(r"(?m)(^Try it: .*\n)+", f"{command}\n", code, count=1)

    def skeleton(self) -> str:
        """Each function that is a task keeps its docstring."""
        lines = self.solution().splitlines()
        functions = (node for node in ast.walk(ast.parse(self.solution())) if isinstance(node, ast.FunctionDef))
        for function in sorted((each for each in functions if each.name in self.tasks), key=lambda each: -each.lineno):
            docstring = function.body[0]
            empty = " " * docstring.col_offset + f'raise NotImplementedError("write {function.name}")'
            lines[docstring.end_lineno : function.end_lineno] = [empty]
        return "\n".join(lines) + "\n"

    def selection(self) -> Selection:
        from course_agv.checks import localizers
        from course_agv.checks.selection import Selection

        replaced: dict[str, Check | None] = {}
        if self.role == "localizer":
            replaced = {
                "drifting odometry": localizers.corrects_drift if "no drift" in self.demands else None,
                "own map": functools.partial(localizers.makes_a_map, is_required=True)
                if "map" in self.demands
                else None,
                "uncertainty": localizers.knows_its_uncertainty if "covariance" in self.demands else None,
            }
        return Selection("optimal" in self.demands, "unaided" in self.demands, self.role, tuple(replaced.items()))

    def copy_to(self, folder: Path, with_solution: bool) -> list[Path]:
        """It replaces no file, as that may hold a student's work. Raises InputError."""
        texts = {"README.md": self.page, self.file_name: self.solution() if with_solution else self.skeleton()}
        for file in filter(os.path.lexists, (folder / name for name in texts)):
            raise InputError(f"{file}: exists already; choose another folder with --out")
        for name, text in texts.items():
            write_text(folder / name, text, overwrite=False)
        return [folder / name for name in texts]


ALL = (
    Exercise("kinematics", "kinematics", "kinematics", ("to_wheels", "from_wheels")),
    Exercise("odometry", "dead_reckoning", "localizer", ("move",)),
    Exercise("astar", "plain_astar", "planner", ("heuristic", "neighbours", "astar"), ("optimal",)),
    Exercise("rrt", "plain_rrt", "planner", ("steer", "path_to", "grow_tree")),
    Exercise("pursuit", "plain_pursuit", "controller", ("lookahead_point", "pursue")),
    Exercise("dwa", "plain_dwa", "controller", ("dynamic_window", "roll_out", "cost"), ("unaided",)),
    Exercise("mapping", "occupancy_mapping", "localizer", ("to_world", "add_scan", "probabilities"), ("map",)),
    Exercise("particles", "particle_filter", "localizer", ("move", "weigh", "mean_pose", "resample"), ("no drift",)),
    Exercise("ekf", "ekf_localization", "localizer", ("predict", "innovation", "correct"), ("no drift", "covariance")),
    Exercise("icp", "icp_odometry", "localizer", ("nearest_pairs", "best_fit", "icp"), ("no drift",)),
    Exercise(
        "slam", "ekf_slam", "localizer", ("predict", "add_landmark", "innovation"), ("no drift", "map", "covariance")
    ),
)


def exercise_named(name: str) -> Exercise:
    by_name = {each.name: each for each in ALL}
    return by_name[values.choice(name, "exercise", by_name)]
