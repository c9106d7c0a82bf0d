"""SLAM on public logs and pose graphs, by the error of Kümmerle et al. (2009)."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any

import numpy as np

from course_agv.bags.logs import open_log
from course_agv.errors import InputError
from course_agv.files import naming, read_text
from course_agv.geometry import ORIGIN, Pose
from course_agv.settings import Settings
from course_agv.slam.offline import Survey, survey
from course_agv.slam.pose_graph import PoseGraph

_LOGS = ".clf", ".log", ".bag"
_SAME_TIME = 0.002  # seconds


def logs_and_graphs(data: Path) -> tuple[list[Path], list[Path]]:
    """In this folder, or in its `slam`."""
    folder = data / "slam" if (data / "slam").is_dir() else data
    files = sorted(folder.glob("*"))
    logs, graphs = [file for file in files if set(file.suffixes) & set(_LOGS)], sorted(folder.glob("*.g2o"))
    if not logs and not graphs:
        raise InputError(f"{data}: is not a folder with logs or .g2o graphs")
    return logs, graphs


def name_of(log: Path) -> str:
    return log.name.split(".")[0]


def measure_log(log: Path, settings: Settings) -> tuple[Survey, dict[str, Any]]:
    """Against NAME.relations or NAME_reference.csv beside it. The time includes reading, and drawing the grid."""
    began = time.process_time()
    with open_log(log) as (scans, _):
        result = survey(scans, settings)
    row = {"log": name_of(log), "scans": len(result.trajectory), "key_frames": result.key_frames}
    row.update(loops=len(result.loops), cpu_seconds=round(time.process_time() - began, 1))
    row.update(consistency=round(result.quality.consistency, 3), flaws=len(result.quality.flaws))
    if (relations := log.with_name(f"{name_of(log)}.relations")).is_file():
        with naming(relations):
            metres, degrees = relation_errors(result.trajectory, _table(read_text(relations), 8)).mean(axis=0).tolist()
        row.update(metres=round(metres, 4), degrees=round(degrees, 3))
    if (reference := log.with_name(f"{name_of(log)}_reference.csv")).is_file():
        with naming(reference):
            rows = _table(read_text(reference).partition("\n")[2].replace(",", " "), 4)
            found = _rows_at(result.trajectory, rows[:, 0])
        row.update(rmse=round(aligned_rmse(result.trajectory[found[found >= 0], 1:3], rows[found >= 0, 1:3]), 3))
    return result, row


def relation_errors(trajectory: np.ndarray, relations: np.ndarray) -> np.ndarray:
    """Metres and degrees (N, 2). A relation is a row t1 t2 x y z roll pitch yaw: the true motion between two scans."""
    poses, errors = [Pose(*row) for row in trajectory[:, 1:].tolist()], []
    firsts, seconds = (_rows_at(trajectory, relations[:, column]) for column in (0, 1))
    for first, second, motion in zip(firsts, seconds, relations[:, [2, 3, 7]].tolist()):
        if min(first, second) >= 0:
            error = Pose(*motion).inverse().compose(poses[first].inverse().compose(poses[second]))
            errors.append((ORIGIN.distance(error), abs(math.degrees(error.yaw))))
    return np.array(errors).reshape(-1, 2)


def aligned_rmse(points: np.ndarray, truth: np.ndarray) -> float:
    """Of places (N, 2), after the turn and shift that suit them best."""
    ours, theirs = ((each - each.mean(axis=0)) @ (1, 1j) for each in (points, truth))
    turn = np.exp(1j * np.angle(np.vdot(ours, theirs)))
    return math.sqrt((np.abs(turn * ours - theirs) ** 2).mean())


def _rows_at(trajectory: np.ndarray, stamps: np.ndarray) -> np.ndarray:
    """-1 for a stamp that no scan has."""
    order = np.argsort(trajectory[:, 0], kind="stable")
    times = trajectory[order, 0]
    rows = order[np.searchsorted((times[1:] + times[:-1]) / 2, stamps)]
    rows[np.abs(trajectory[rows, 0] - stamps) > _SAME_TIME] = -1
    if (rows < 0).all():
        raise InputError("has none of the log's stamps")
    return rows


def _table(text: str, columns: int) -> np.ndarray:
    try:
        return np.array(text.split(), float).reshape(-1, columns)
    except ValueError:
        raise InputError(f"expected lines of {columns} numbers") from None


def read_g2o(path: Path) -> PoseGraph:
    """Its VERTEX_SE2 and EDGE_SE2 lines. A node without a vertex is placed by the edge from the one before it."""
    lines, graph = [line.split() for line in read_text(path).splitlines()], PoseGraph()
    with naming(path):
        vertices, edges = (
            _table(" ".join(" ".join(words[1:]) for words in lines if words[:1] == [kind]), columns)
            for kind, columns in (("VERTEX_SE2", 4), ("EDGE_SE2", 11))
        )
        poses = {int(number): Pose(*pose) for number, *pose in vertices.tolist()} or {0: ORIGIN}
        for source, target, x, y, yaw, xx, xy, xa, yy, ya, aa in edges.tolist():
            if target == source + 1 and int(source) in poses:
                poses.setdefault(int(target), poses[int(source)].compose(Pose(x, y, yaw)))
            information = np.array(((xx, xy, xa), (xy, yy, ya), (xa, ya, aa)))
            graph.add_edge(int(source), int(target), (x, y, yaw), information, may_be_false=False)
        if not len(edges) or poses.keys() != set(range(len(poses))) or not set(edges[:, :2].flat) <= poses.keys():
            raise InputError("expected EDGE_SE2 lines between nodes that are numbered from 0")
    graph.poses = np.array([poses[number] for number in range(len(poses))])
    return graph


def with_false_closures(graph: PoseGraph, share: float, rng: np.random.Generator) -> PoseGraph:
    """Each joins two random nodes, and looks like one of the true closures. No closure is known to be true any more."""
    edges, spoiled = graph.edges, PoseGraph()
    is_closure = np.abs(edges["target"] - edges["source"]) > 1
    for edge, may_be_false in zip(edges, is_closure):
        spoiled.add_edge(edge["source"], edge["target"], edge["motion"], edge["information"], may_be_false)
    for model in rng.choice(edges[is_closure], round(share * is_closure.sum())):
        source, target = rng.choice(len(graph.poses), 2, replace=False)
        spoiled.add_edge(source, target, model["motion"], model["information"], True)
    spoiled.poses = graph.poses
    return spoiled


def measure_graph(path: Path, seed: int) -> dict[str, Any]:
    """The least χ², and how far the poses end from that solution with 5% false loop closures."""
    graph = read_g2o(path)
    spoiled = with_false_closures(graph, 0.05, np.random.default_rng(seed))
    began = time.process_time()
    graph.optimize()
    seconds = time.process_time() - began
    spoiled.optimize()
    moved = math.sqrt(((spoiled.poses - graph.poses)[:, :2] ** 2).sum(axis=1).mean())
    row = {"graph": path.stem, "nodes": len(graph.poses), "chi_squared": round(float(graph.chi_squared().sum()), 3)}
    return {**row, "cpu_seconds": round(seconds, 2), "moved_by_false_closures": round(moved, 3)}
