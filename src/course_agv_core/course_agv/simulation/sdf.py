"""A scenario's world in Gazebo's format. It refers to no other model, so it starts offline."""

from __future__ import annotations

import math
from typing import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from course_agv.geometry import ORIGIN, Pose
from course_agv.simulation.names import ROBOT
from course_agv.simulation.obstacles import ABSENT_HEIGHT, HEIGHT, Obstacle
from course_agv.simulation.scenario import Scenario
from course_agv.simulation.walls import wall_boxes

WALLS = "walls"  # the name of their model
_STEP = 0.002  # seconds
_CAMERA_BACK, _CAMERA_HEIGHT = 6.0, 8.0  # metres from the robot's start; the window first shows it as a map does
_CAMERA_PITCH = math.atan2(_CAMERA_HEIGHT, _CAMERA_BACK)


def model_name(number: int) -> str:
    """Of the scenario's obstacle with this number, counted from 1."""
    return f"obstacle_{number}"


def obstacle_place(obstacle: Obstacle, time: float) -> tuple[float, float, float, float]:
    """The x, y, z and yaw of its model."""
    pose = obstacle.pose_at(time)
    x, y = pose[:2] if pose else obstacle.route[0]
    return x, y, 0.0 if pose else ABSENT_HEIGHT, obstacle.yaw


def contact_name(shapes: Iterable[str], robot: str = ROBOT) -> str | None:
    """What the robot touches, from Gazebo's full names of the shapes that are in contact."""
    model = min({shape.partition("::")[0] for shape in shapes} - {robot}, default=None)
    return "a wall" if model == WALLS else model if model == ROBOT else model and model.replace("_", " ")


def world_sdf(scenario: Scenario) -> str:
    root = Element("sdf", version="1.6")
    world = SubElement(root, "world", name="default")
    _fill(SubElement(world, "physics", type="ode"), max_step_size=_STEP, real_time_update_rate=1 / _STEP)
    _fill(SubElement(world, "scene"), ambient=(0.6, 0.6, 0.6, 1), shadows="false")
    _fill(
        SubElement(world, "light", name="sun", type="directional"),
        diffuse=(0.8, 0.8, 0.8, 1),
        direction=(-0.4, 0.2, -1),
    )
    view = (scenario.start.x, scenario.start.y - _CAMERA_BACK, _CAMERA_HEIGHT, 0, _CAMERA_PITCH, math.pi / 2)
    _fill(SubElement(SubElement(world, "gui"), "camera", name="user_camera"), pose=view)
    _add_shape(_add_link(world, "floor"), "floor", "White", 0.0, ORIGIN, "plane", normal=(0, 0, 1), size=(200, 200))
    boxes = wall_boxes(scenario.grid)
    if len(boxes):
        walls = _add_link(world, WALLS)
        for number, (x, y, length, width) in enumerate(boxes):
            place = Pose(x, y, scenario.grid.origin.yaw)
            _add_shape(walls, f"wall_{number}", "Grey", HEIGHT / 2, place, "box", size=(length, width, HEIGHT))
    for number, obstacle in enumerate(scenario.obstacles, 1):
        _add_obstacle(world, model_name(number), obstacle)
    # A line a shape keeps the file readable, and its diffs small.
    for element in (root, world, *world, *world.iter("link"), *world.iter("collision"), *world.iter("visual")):
        element.tail = "\n"
    return '<?xml version="1.0"?>\n' + ElementTree.tostring(root, encoding="unicode")


def _add_obstacle(world: Element, name: str, obstacle: Obstacle) -> None:
    x, y, z, yaw = obstacle_place(obstacle, 0.0)
    link = _add_link(world, name, (x, y, z, 0, 0, yaw), moving=obstacle.changes)
    if obstacle.shape == "box":
        _add_shape(link, "body", "Orange", HEIGHT / 2, ORIGIN, "box", size=(*obstacle.size, HEIGHT))
    else:
        _add_shape(link, "body", "Orange", HEIGHT / 2, ORIGIN, "cylinder", radius=obstacle.size[0] / 2, length=HEIGHT)


def _add_link(world: Element, name: str, pose: tuple[float, ...] = (0,) * 6, moving: bool = False) -> Element:
    """A model of one link. A moving one is kinematic: it goes where it is put, and nothing pushes it."""
    model = _fill(SubElement(world, "model", name=name), static=int(not moving), pose=pose)
    link = SubElement(model, "link", name="link")
    return _fill(link, kinematic=1, gravity=0) if moving else link


def _add_shape(link: Element, name: str, colour: str, z: float, place: Pose, kind: str, **sizes: object) -> None:
    for role in ("collision", "visual"):
        shape = _fill(SubElement(link, role, name=f"{name}_{role}"), pose=(place.x, place.y, z, 0, 0, place.yaw))
        _fill(SubElement(SubElement(shape, "geometry"), kind), **sizes)
    script = SubElement(SubElement(shape, "material"), "script")
    _fill(script, uri="file://media/materials/scripts/gazebo.material", name=f"Gazebo/{colour}")


def _fill(parent: Element, **children: object) -> Element:
    for tag, value in children.items():
        items = value if isinstance(value, tuple) else (value,)
        SubElement(parent, tag).text = " ".join(
            item if isinstance(item, str) else f"{round(item, 6) + 0.0:.10g}" for item in items
        )
    return parent
