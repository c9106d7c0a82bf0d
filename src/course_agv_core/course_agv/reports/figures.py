"""Pictures of maps, plans and runs."""

from __future__ import annotations

import pathlib
import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon
from matplotlib.transforms import Affine2D

from course_agv.errors import InputError
from course_agv.files import atomic
from course_agv.geometry import Goal, Pose, rectangle
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.planning.legs import reversed_stretches
from course_agv.planning.path import Path
from course_agv.planning.pipeline import Plan
from course_agv.reports.palette import (
    ESTIMATE,
    GOAL,
    OBSTACLE,
    ODOMETRY,
    PLAN,
    REVERSING,
    TRACK,
    known_extent,
    map_shades,
    other_robot_colour,
)
from course_agv.reports.site_figures import draw_site
from course_agv.runs.record import Run
from course_agv.simulation.obstacles import Obstacle
from course_agv.simulation.scenario import Scenario

if TYPE_CHECKING:
    from course_agv.runs.simulation import Simulation


def map_figure(grid: Grid, title: str) -> tuple[Figure, Axes]:
    figure, axes = _plain_figure(title)
    draw_map(axes, grid)
    return figure, axes


def _plain_figure(title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)")
    axes.set_title(textwrap.fill(title, 70), parse_math=False)
    return figure, axes


def draw_map(axes: Axes, grid: Grid) -> None:
    draw_layer(axes, grid, map_shades(grid), cmap="gray", vmin=0, vmax=255)
    low, high = known_extent(grid)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")


def draw_layer(axes: Axes, grid: Grid, image: np.ndarray, **style: Any) -> None:
    """An array that covers the grid, turned and moved as the grid's origin says."""
    place = Affine2D().rotate(grid.origin.yaw).translate(grid.origin.x, grid.origin.y)
    extent = (0, grid.width * grid.resolution, 0, grid.height * grid.resolution)
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    axes.imshow(image, origin="lower", extent=extent, transform=place + axes.transData, **style)
    axes.set(**limits)


def draw_ends(axes: Axes, start: Pose, goals: list[Goal]) -> None:
    axes.plot(start.x, start.y, "o", color=TRACK, markersize=8, label="start", zorder=4)
    axes.plot(
        [goal.x for goal in goals],
        [goal.y for goal in goals],
        "*",
        color=GOAL,
        markersize=12,
        label="goal",
        zorder=5,
    )


def draw_reversing(axes: Axes, segments: np.ndarray) -> None:
    if len(segments):
        axes.add_collection(LineCollection(list(segments), color=REVERSING, linewidth=3, label="reversing", zorder=3))


def draw_obstacle(axes: Axes, obstacle: Obstacle, pose: Pose) -> Any:
    if obstacle.shape == "cylinder":
        return axes.add_patch(Circle(pose[:2], obstacle.size[0] / 2, color=OBSTACLE, linewidth=0))
    return axes.add_patch(Polygon(rectangle(pose, obstacle.size), color=OBSTACLE, linewidth=0))


def scenario_figure(scenario: Scenario, title: str) -> tuple[Figure, Axes]:
    """The map, start and goals, and each obstacle where it first stands."""
    figure, axes = map_figure(scenario.grid, title)
    draw_site(axes, scenario.site)
    for obstacle in scenario.obstacles:
        draw_obstacle(axes, obstacle, obstacle.pose_at(obstacle.appears) or Pose(*obstacle.route[0], obstacle.yaw))
        axes.plot(*np.transpose(obstacle.route), ":", color=OBSTACLE)
    draw_ends(axes, scenario.start, list(scenario.goals))
    return figure, axes


def preview_figure(scenario: Scenario) -> Figure:
    figure, axes = scenario_figure(scenario, scenario.name)
    for number, goal in enumerate(scenario.goals, 1):
        axes.annotate(str(number), goal[:2], xytext=(7, 5), textcoords="offset points", color=GOAL)
    if scenario.obstacles:
        axes.plot([], [], "s", color=OBSTACLE, label="obstacle that is not on the map")
    add_legend(figure)
    return figure


def path_figure(path: Path) -> Figure:
    title = f"A path of {path.length:.2f} m"
    figure, axes = map_figure(path.background, title) if path.background else _plain_figure(title)
    axes.plot(*path.points.T, color=PLAN, linewidth=2, label="path")
    axes.set_aspect("equal", adjustable="box" if path.background else "datalim")
    draw_reversing(axes, reversed_stretches(path))
    draw_ends(axes, Pose(*path.points[0]), [path.end])
    add_legend(figure)
    return figure


def simulation_figure(sim: Simulation) -> Figure:
    """The world as it is now, with each robot's laser points and path."""
    figure, axes = map_figure(sim.scenario.grid, f"{sim.scenario.name} at {sim.time:.2f} s")
    draw_site(axes, sim.robot.system.site)
    for obstacle in sim.world.obstacles:
        if pose := obstacle.pose_at(sim.time):
            draw_obstacle(axes, obstacle, pose)
    for index, robot in enumerate(sim.robots):
        pose, footprint = robot.true_pose, robot.settings.robot.footprint
        for scan in robot.scans.values():
            axes.plot(*pose.to_parent(scan.points).T, ".", color=GOAL, markersize=2)
        if robot.path:
            axes.plot(*robot.path.points.T, color=PLAN, linewidth=1.5)
        colour = other_robot_colour(index - 1)[1] if index else TRACK
        axes.add_patch(Polygon(pose.to_parent(footprint.outline()), color=colour, zorder=3))
        axes.plot(*pose.to_parent(np.array(((0, 0), (footprint.nose, 0)))).T, color="white", zorder=4)
    return figure


def run_figure(run: Run) -> Figure:
    figure, axes = scenario_figure(run.scenario, run.summary())
    for number, path in enumerate(path for path in run.paths if len(path.points)):
        axes.plot(*path.points.T, color=PLAN, linewidth=0.8, alpha=0.6, label=None if number else "plans")
    axes.plot(*run.trajectory[:, 1:3].T, color=TRACK, linewidth=1.8, label="driven")
    if run.beliefs is not None:
        axes.plot(*run.beliefs[:, 1:3].T, "--", color=ESTIMATE, linewidth=1.2, label="estimate")
        axes.plot(*run.beliefs[:, 4:6].T, ":", color=ODOMETRY, linewidth=1.5, label="odometry")
    for index, other in enumerate(run.others):
        label = as_label(other.robot_name)
        axes.plot(*other.trajectory[:, 1:3].T, color=other_robot_colour(index)[1], linewidth=1.8, label=label)
    draw_reversing(axes, run.reversed_stretches)
    add_legend(figure)
    return figure


def plan_figure(costmap: Costmap, queries: list[tuple[Pose, Goal]], plans: list[Plan]) -> Figure:
    """All the paths, over the work of the last search."""
    figure, axes = map_figure(costmap.grid, costmap.settings.planner.name)
    if plans:
        field, edges = plans[-1].work()
        if field is not None:
            draw_layer(axes, costmap.frame, field, cmap="viridis", alpha=0.5, interpolation="nearest")
        if edges is not None:
            axes.add_collection(LineCollection(list(edges), color=TRACK, linewidth=0.5, alpha=0.6))
    for plan in plans:
        axes.plot(*plan.path.points.T, color=GOAL, linewidth=2)
    if plans:
        draw_reversing(axes, np.vstack([reversed_stretches(plan.path) for plan in plans]))
    for number, (start, goal) in enumerate(queries):
        draw_ends(axes, start, [goal])
        if number == 0:
            add_legend(figure)
    return figure


def track_figure(grid: Grid, points: np.ndarray, trusted: np.ndarray, title: str) -> Figure:
    figure, axes = map_figure(grid, title)
    axes.plot(*np.where(trusted[:, None], points, np.nan).T, color=TRACK, linewidth=1, label="estimate")
    axes.plot(*points[~trusted].T, "x", color=GOAL, markersize=4, label="not trusted")
    add_legend(figure)
    return figure


def as_label(text: str) -> str:
    """matplotlib reads $ as the start of a formula, and leaves out a label that begins with an underscore."""
    return text.replace("$", r"\$").lstrip("_")


def add_legend(figure: Figure) -> None:
    figure.legend(loc="outside lower center", ncols=4, frameon=False)


def check_picture_name(path: pathlib.Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
        raise InputError(f"{path}: a picture's name must end in .png, .svg, .pdf or .jpg")


def save_figure(figure: Figure, path: pathlib.Path) -> None:
    check_picture_name(path)
    with atomic(path) as scratch:
        figure.savefig(scratch, dpi=110, bbox_inches="tight")
