"""Draws the pictures in docs/pictures, but for the screenshots, and rewrites the table in settings.md."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import course_agv
from course_agv.cli.settings import reference_table
from course_agv.geometry import ORIGIN, Goal, Pose, rectangle
from course_agv.localization.laser_model import LikelihoodField, log_likelihood
from course_agv.localization.mcl import Mcl
from course_agv.localization.returns import Returns
from course_agv.maps.costmap import Costmap
from course_agv.maps.rooms import room, two_rooms
from course_agv.navigation.follower_work import work_of
from course_agv.navigation.frontiers import find_frontiers
from course_agv.perception.cleaning import ScanCleaner
from course_agv.perception.shadows import hiding_places
from course_agv.planning.legs import reversed_stretches
from course_agv.planning.pipeline import PLANNERS, GlobalPlanner
from course_agv.reports import exports, figures
from course_agv.runs.exploration import Exploration
from course_agv.settings import Settings
from course_agv.simulation.world import World
from course_agv.slam.offline import survey
from course_agv.soccer import field
from course_agv.soccer.localizer import FieldLocalizer
from course_agv.soccer.walker import Walker

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.drives import along, campus, log_of

DOCS = Path(__file__).resolve().parent


def save(figure: Figure, name: str, dpi: int = 62) -> None:
    figure.savefig(DOCS / "pictures" / f"{name}.png", dpi=dpi, bbox_inches="tight")


def planners() -> None:
    grid, query = course_agv.load_scenario("office").grid, (Pose(0, -2.5, 0), Goal(9, 2, 0))
    for name in PLANNERS:
        settings = Settings().updated({"planner.name": name, "rrt.goal_pull": 0.6 if name == "rrt_goal" else 1.0})
        costmap = Costmap(grid, settings)
        figure = figures.plan_figure(
            costmap, [query], [GlobalPlanner(settings, np.random.default_rng(1)).plan(costmap, *query)]
        )
        figure.legends.clear()
        save(figure, name)


def manoeuvre() -> None:
    scenario, figure = course_agv.load_scenario("bay"), Figure(figsize=(12, 4), layout="constrained")
    outline = scenario.settings_with({}).robot.footprint.outline()
    for axes, title, fit in zip(figure.subplots(1, 2), ("the planner's route", "with manoeuvres"), (False, True)):
        changes = {**scenario.settings, "planner.fit_footprint": fit}
        path = course_agv.plan_path(scenario.grid, scenario.start, scenario.goals[0], changes)
        figures.draw_map(axes, scenario.grid)
        motion = path.lengths + np.abs(np.diff(np.unwrap(path.headings), prepend=path.headings[0])).cumsum()
        for i in {*np.searchsorted(motion, np.arange(0, motion[-1], 0.6)), len(motion) - 1}:
            body = Pose(*path.points[i], path.headings[i]).to_parent(outline)
            axes.fill(*body.T, edgecolor=figures.TRACK, fill=False, linewidth=0.6)
        axes.plot(*path.points.T, color=figures.PLAN, linewidth=2)
        figures.draw_reversing(axes, reversed_stretches(path))
        axes.set(title=title, xlim=(-0.6, 7), ylim=(-0.8, 4.5))
    save(figure, "manoeuvre", 80)


def controllers() -> None:
    figure = Figure(figsize=(12, 4), layout="constrained")
    for axes, name in zip(figure.subplots(1, 3), ("dwa", "mppi", "pursuit")):
        sim = course_agv.Simulation("arena", {"controller.name": name, "dwa.groups": 1})
        sim.robot.go_to(*sim.scenario.goals[0])
        sim.step(1.6)
        pose, follower = sim.robot.true_pose, sim.robot.system.stack.follower
        scored = follower.decision.scored
        axes.plot(*follower.obstacle_layer.returns.T, ".", color=figures.GOAL, markersize=3)
        axes.plot(*sim.robot.path.points.T, color=figures.PLAN)
        if scored:
            work = work_of(follower, sim.time)
            tried = work.rollouts[np.isfinite(work.costs)]
        else:
            v, w = sim.robot.system.command
            angles = w * np.linspace(0, 1.2, 20)
            tried = pose.to_parent(v / w * np.column_stack((np.sin(angles), 1 - np.cos(angles))))[None]
        axes.add_collection(LineCollection(list(tried), color=figures.TRACK, linewidth=0.5, alpha=0.4))
        axes.plot(*tried[0].T, color=figures.TRACK, linewidth=3)
        axes.fill(*rectangle(pose, (0.4, 0.254)).T, color="#0b3c78", zorder=3)
        axes.set(title=name, xlim=(-0.5, 3.7), ylim=(-2.3, 1.4), aspect="equal")
    save(figure, "controllers", 80)


def protective_field() -> None:
    figure, door = Figure(figsize=(12, 3.6), layout="constrained"), two_rooms(1.0)
    stages = ("0.5 m/s", 0.5, 0.0), ("1.5 m/s", 1.5, 0.0), ("with safety.person_speed", 0.8, 1.6)
    for axes, (title, speed, person_speed) in zip(figure.subplots(1, 3), stages):
        scenario = course_agv.make_scenario(door if person_speed else room(12, 4), (0.6, 2, 0), [])
        sim = course_agv.Simulation(scenario, {"robot.max_speed": speed, "safety.person_speed": person_speed})
        sim.robot.go_to(5.5 if person_speed else 11, 2)
        while sim.robot.true_pose.x < 1.9:
            sim.step()
        pose, follower = sim.robot.true_pose, sim.robot.system.stack.follower
        figures.draw_map(axes, scenario.grid)
        axes.fill(*pose.to_parent(follower.protective_field.outline()).T, color=figures.OBSTACLE, alpha=0.3)
        axes.fill(*rectangle(pose, (0.4, 0.254)).T, color="#0b3c78")
        if person_speed:
            (sighting,) = follower.obstacle_layer.sightings.values()
            places = hiding_places(sighting.scan, sighting.pose, 5.0)
            axes.plot(*places[places[:, 0] > 3.1].T, ".", color=figures.GOAL, label="someone may be hidden")
            axes.legend(loc="lower left")
        axes.set(title=title, xlim=(0, 6), ylim=(0, 4), xlabel="", ylabel="")
    save(figure, "protective_field", 80)


def clouds(name: str, grid: object, stages: list[tuple[str, np.ndarray, Pose]]) -> None:
    figure = Figure(figsize=(13, 3.6), layout="constrained")
    for axes, (title, poses, truth) in zip(figure.subplots(1, len(stages)), stages):
        figures.draw_map(axes, grid)
        axes.plot(*poses[:, :2].T, ".", color=figures.GOAL, markersize=3)
        axes.plot(truth.x, truth.y, "o", color=figures.TRACK, markersize=16, fillstyle="none")
        axes.set(title=title, xticks=[], yticks=[])
    save(figure, name, 75)


def by_laser() -> None:
    grid, settings, rng = course_agv.load_scenario("office").grid, Settings(), np.random.default_rng(0)
    mcl, here, there = Mcl(grid, settings, rng), Pose(4.5, 4, 1), Pose(11, -3, 2)
    stages = [("from nowhere", mcl.filter.poses, here)]
    for title, pose in (("after one scan", here), ("one scan after being carried off", there)):
        scan = World(grid).add_body("robot", pose, settings, rng).scan()
        mcl.observe(*ScanCleaner(settings.robot.footprint).clean(scan, lambda time: ORIGIN))
        stages.append((title, mcl.filter.poses, pose))
    clouds("mcl", grid, stages)


def laser_model() -> None:
    grid, settings, pose = course_agv.load_scenario("office").grid, Settings(), Pose(4.5, 4, 1)
    raw = World(grid).add_body("robot", pose, settings, np.random.default_rng(0)).scan()
    returns = Returns.by_beam(ScanCleaner(settings.robot.footprint).clean(raw, lambda time: ORIGIN)[0], 90)
    likelihoods, figure = LikelihoodField(grid, settings.mcl.hit_noise), Figure(figsize=(11, 4), layout="constrained")
    frame, shades = likelihoods.frame, np.exp(log_likelihood(likelihoods.to_walls, settings.mcl.hit_noise))
    extent = frame.to_world(np.array(((0.0, 0.0), (frame.width, frame.height)))).T.ravel()
    for axes, tried in zip(figure.subplots(1, 2), (pose, Pose(4.8, 3.8, 1.15))):
        axes.imshow(shades, origin="lower", extent=extent, cmap="Greys", vmax=1.6)
        axes.plot(*tried.to_parent(returns.points).T, ".", color=figures.GOAL)
        axes.plot(tried.x, tried.y, "o", color=figures.TRACK)
        score = likelihoods.score(np.array([tried]), returns)[0]
        axes.set(title=f"score {score:.2f}", xlim=(0, 9), ylim=(0.5, 6.5), xticks=[], yticks=[])
    save(figure, "laser_model", 75)


def slam() -> None:
    walls, figure = campus(1, 1, 24, np.random.default_rng(2)), Figure(figsize=(10, 5), layout="constrained")
    poses = along([(0, 0), (24, 0), (24, 24), (0, 24), (0, 0), (12, 0)])
    for axes, title, closing in zip(figure.subplots(1, 2), ("scan matching alone", "with the loop closed"), (0, 1)):
        log = log_of(walls, poses, reach=2.0, noise=0.03, scale=1.03, veer=0.03)
        result = survey(log, Settings().updated({"slam.close_loops": bool(closing)}))
        figures.draw_map(axes, result.grid)
        axes.plot(*result.trajectory[:, 1:3].T, color=figures.TRACK, linewidth=1)
        axes.add_collection(LineCollection(list(result.loops), color=figures.GOAL, linewidth=5, zorder=3))
        axes.set(title=title, xticks=[], yticks=[])
    save(figure, "slam", 75)


def exploring() -> None:
    run = Exploration(course_agv.load_scenario("office"), Settings().updated({"laser.range": 3.5})).run()
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    for axes, (time, grid) in zip(figure.subplots(1, 2), (run.maps[len(run.maps) // 3], run.maps[-1])):
        figures.draw_map(axes, grid)
        axes.plot(*find_frontiers(grid, 0.3).points.T, ".", color=figures.GOAL, markersize=2)
        axes.plot(*run.trajectory[run.trajectory[:, 0] <= time, 1:3].T, color=figures.TRACK, linewidth=1)
        axes.set(title=f"after {time:.0f} s", xlim=(-2, 16), ylim=(-6, 6), xticks=[], yticks=[], facecolor="#d7d7d7")
    save(figure, "exploring", 80)


def arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], bend: float = 0.0) -> None:
    style = {"arrowstyle": "-|>", "color": figures.TRACK, "connectionstyle": f"arc3,rad={bend}"}
    axes.annotate("", end, start, arrowprops=style)


def kinematics() -> None:
    figure = Figure(figsize=(6, 3.2))
    axes = figure.subplots()
    axes.fill(*rectangle(ORIGIN, (4, 2)).T, color="#e4e8ee")
    for y, speed, label in ((1.2, 2.4, "r·left = v − ω·b/2"), (0, 3.1, "v"), (-1.2, 3.8, "r·right = v + ω·b/2")):
        if y:
            axes.fill(*rectangle(Pose(0, y), (1.6, 0.3)).T, color="#444")
        arrow(axes, (0, y), (speed, y))
        axes.text(speed + 0.1, y, label, va="center")
    arrow(axes, (0.7, -0.5), (0.7, 0.6), 0.5)
    axes.annotate("", (-1.2, 1.2), (-1.2, -1.2), arrowprops={"arrowstyle": "<->"})
    for x, y, label in ((1.05, 0.35, "ω"), (-1.5, 0, "b"), (-0.15, 1.5, "2r")):
        axes.text(x, y, label)
    axes.set(xlim=(-2.2, 6.6), ylim=(-1.6, 1.9), aspect="equal")
    axes.axis("off")
    save(figure, "kinematics", 100)


def tf_tree() -> None:
    figure = Figure(figsize=(11, 3))
    axes = figure.subplots()
    chain = {"world_base": 0, "map": 1.7, "odom": 3.5, "robot_base": 5.5, "robot_chassis": 7.6}
    parts = ("course_agv__hokuyo__link", "course_agv__imu", "course_agv__left_wheel", "course_agv__right_wheel")
    box = {"boxstyle": "round", "facecolor": "#e4e8ee", "edgecolor": "none"}
    for name, x in chain.items():
        axes.text(x, 0, name, ha="center", va="center", bbox=box)
    for start, end, author in ((0.6, 1.4, ""), (2.0, 3.15, "localizer"), (3.85, 4.9, "odometry"), (6.1, 6.9, "")):
        arrow(axes, (start, 0), (end, 0))
        axes.text((start + end) / 2, -0.3, author, ha="center", style="italic")
    arrow(axes, (1.8, 0.15), (5.3, 0.15), -0.35)
    axes.text(3.5, 0.85, "or, with no localizer, robot_tf: the simulator's truth", ha="center", style="italic")
    for name, y in zip((*parts, "two casters"), np.linspace(0.9, -0.9, 5)):
        axes.text(9.3, y, name, va="center", bbox=box)
        arrow(axes, (8.3, 0), (9.2, y))
    axes.text(7.3, -0.75, "robot_state_publisher,\nfrom the URDF", ha="center", style="italic")
    axes.set(xlim=(-0.7, 11.8), ylim=(-1.1, 1.1))
    axes.axis("off")
    save(figure, "tf_tree", 90)


def by_landmarks() -> None:
    settings, rng = Settings().updated({"soccer.view_deg": 60}), np.random.default_rng(3)
    walker, localizer = Walker(Pose(-2.5, -1.5, -2.2), settings, rng), FieldLocalizer(settings, rng)
    stages = [("at first", localizer.filter.poses.copy(), walker.pose)]
    for title, kind in (("after seeing a T corner", "T corner"), ("after turning to the centre circle", field.CIRCLE)):
        seen = []
        while kind not in seen:
            localizer.update(observation := walker.step(np.array((ORIGIN, Pose(yaw=0.4)))))
            seen = [each.kind for each in observation.sightings]
        stages.append((title, localizer.filter.poses.copy(), walker.pose))
    clouds("soccer", field.field_map(), stages)


if __name__ == "__main__":
    for draw in (planners, manoeuvre, controllers, by_laser, laser_model, by_landmarks, slam, exploring):
        draw()
    protective_field()
    kinematics()
    tf_tree()
    save(figures.preview_figure(course_agv.load_scenario("shift")), "site", 100)
    exports.save_animation(course_agv.run_scenario("crossing"), DOCS / "pictures/run.gif")
    page = DOCS / "settings.md"
    page.write_text(
        page.read_text(encoding="utf-8").partition("| Key |")[0] + reference_table() + "\n", encoding="utf-8"
    )
