#!/usr/bin/env python
"""Step 1 of world.launch: reads the scenario and settings, sees what is installed and running, and starts step 2."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import os
import tempfile
import time
from pathlib import Path

import rosgraph
import rospkg
import rospy

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import read_text, write_text
from course_agv.geometry import ORIGIN
from course_agv.maps.grid import Grid
from course_agv.maps.reader import load_map
from course_agv.maps.site.reader import load_site
from course_agv.maps.site.site import NO_SITE, Site
from course_agv.maps.writer import save_map
from course_agv.ros_commands import missing_gazebo_ros
from course_agv.settings import Settings
from course_agv.simulation.gazebo import installation
from course_agv.simulation.scenario import Scenario, bundled_names, load_scenario, on_site
from course_agv.simulation.sdf import world_sdf
from course_agv.simulation.urdf import robot_urdf
from course_agv_ros import node, params, recording, sites
from course_agv_ros.arguments import argument, file_argument, launch_changes, put, store
from course_agv_ros.launching import launch_prepared
from course_agv_ros.liveness import WORLD_OWNER, is_alive


def installed(package: str) -> bool:
    return package in rospkg.RosPack.get_instance().list()


def another_world_runs() -> bool:
    """If none does, this node claims the job. Of two that claim it at once, the later one keeps it."""
    owner = rospy.get_param(WORLD_OWNER, rospy.get_name())
    if owner != rospy.get_name() and is_alive(rosgraph.Master(rospy.get_name()), owner):
        return True
    rospy.set_param(WORLD_OWNER, rospy.get_name())
    time.sleep(0.1)
    return bool(rospy.get_param(WORLD_OWNER) != rospy.get_name())


def choose_simulator(asked: str, settings: Settings) -> str:
    """`auto` takes Gazebo where it is installed and can simulate these settings."""
    needs_gazebo = argument("world") or argument("tf_source") == "link_states"
    if asked in ("auto", "gazebo"):
        try:
            installation.check_gazebo(settings)
            return "gazebo"
        except InputError as obstacle:
            if asked == "gazebo" or needs_gazebo:
                raise
            if installed("gazebo_ros") or installation.is_installed():
                rospy.logwarn("MuJoCo is used, not Gazebo. %s", obstacle)
            return "mujoco"
    if needs_gazebo:
        raise InputError(f"world:= and tf_source:=link_states need Gazebo, but sim is {asked}")
    return asked


def site_file() -> Path | None:
    return file_argument("site") if argument("site") else None


def choose_scenario(sim: str) -> Scenario | None:
    if argument("scenario"):
        name = argument("scenario") if argument("scenario") in bundled_names() else file_argument("scenario")
        return load_scenario(name, launch_changes(), site_file())
    if argument("map_file"):
        return load_scenario(file_argument("map_file"), site=site_file())
    if argument("world"):
        if launch_changes().get("localizer.name") != "slam":
            rospy.loginfo(
                "No map_file is given, so the robot starts with an empty map that reaches 25 m from the origin."
            )
        return on_site(Scenario("", Grid.blank(-25, -25, 25, 25), ORIGIN), site_file())
    return None if sim == "none" else load_scenario("arena", site=site_file())


def named_site() -> Site:
    return load_site(file) if (file := site_file()) else NO_SITE


def prepare_world(folder: Path, undo: contextlib.ExitStack) -> tuple[dict[str, object], Site]:
    """The arguments of step 2, and the site."""
    asked = values.choice(argument("sim"), "sim", ("auto", "gazebo", "mujoco", "none"))
    scenario = choose_scenario(asked)
    site = scenario.site if scenario else named_site()
    if scenario and any(obstacle.turns_back for obstacle in scenario.obstacles) and asked != "none":
        rospy.logwarn("With ROS, pedestrians do not turn back, so they may walk into the robot.")
    settings = store({**(scenario.settings if scenario else {}), **launch_changes()}, undo)
    sim = choose_simulator(asked, settings)
    rospy.set_param(params.SEED, values.whole_number(argument("seed") or 0, "seed", 0, 2**31 - 1))
    if sim != "none" or not rospy.has_param("robot_description"):
        rospy.set_param("robot_description", robot_urdf(settings))
    tf_source = values.choice(argument("tf_source"), "tf_source", ("ground_truth", "link_states"))
    arguments: dict[str, object] = {"sim": sim, "tf_source": tf_source}
    put(params.SCENARIO, str(scenario.file) if scenario and scenario.file else None)
    put(params.SITE_FILE, str(site.file) if site_file() else None)
    put(params.START, list(map(float, scenario.start)) if scenario and sim != "none" else None)
    if scenario and settings.localizer.name != "slam":
        # The server gets a plain copy of the map, so that the stock one reads the grid that the walls have.
        both = argument("scenario") and argument("map_file")
        save_map(load_map(file_argument("map_file")) if both else scenario.grid, folder / "map.yaml")
        arguments.update(map_file=folder / "map.yaml", stock_map_server=installed("map_server"))
    if scenario and sim == "gazebo":
        arguments.update(gazebo_ros=not missing_gazebo_ros(), faults=bool(settings.faults.switched_on()))
        world = folder / "scenario.world"
        if argument("world"):
            read_text(file_argument("world"))  # given a file that it cannot read, Gazebo starts an empty world
            if " " in str(file_argument("world")):
                world.symlink_to(file_argument("world"))  # gazebo_ros splits the name at spaces
            else:
                world = file_argument("world")
        else:
            write_text(world, world_sdf(scenario))
        arguments.update(world=world, gui=wants_windows(), spawn="-x {:f} -y {:f} -Y {:f}".format(*scenario.start))
    return arguments, site


def wants_windows() -> bool:
    return values.truth(argument("gui"), "gui") and bool(os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"))


def main() -> None:
    if (view := argument("view") or "rviz") not in ("rviz", "web"):
        raise InputError(f"view: expected rviz or web, got {values.shown(view)}")
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as undo:
        if another_world_runs():
            rospy.loginfo("A world is already running, so no second one is started.")
            node.wait_for("that world's settings", lambda: rospy.has_param("robot_description"))
            store(launch_changes(), undo)
            arguments: dict[str, object] = {}
            if site := named_site():
                sites.send_site(site)
                put(params.SITE_FILE, str(site.file))
        else:
            arguments, site = prepare_world(Path(folder), undo)
            sites.SiteServer(site)
            undo.callback(sites.forget_the_site)
        if values.truth(argument("gui"), "gui") and argument("rviz_config") and view == "rviz" and not wants_windows():
            rospy.loginfo("There is no display, so rviz is left out.")
        if values.truth(argument("record"), "record"):
            arguments.update(recording.prepare(site))
        rospy.set_param(params.READY, True)
        is_simulated = arguments.get("sim", "none") != "none"
        if is_simulated or arguments.keys() & {"map_file", "bag"}:
            has_ended = launch_prepared("course_agv_gazebo", "world.launch", {"sim": "none", **arguments})
            if has_ended and is_simulated:
                raise InputError("the world has ended; its messages are above")
        rospy.spin()


if __name__ == "__main__":
    node.run("start_world", main)
