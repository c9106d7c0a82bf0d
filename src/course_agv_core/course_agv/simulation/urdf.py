"""The robot's URDF, for the size and sensors in the settings."""

from __future__ import annotations

import tempfile
from pathlib import Path

import xacro
import yaml

from course_agv.resources import URDF
from course_agv.settings import Settings


def robot_urdf(settings: Settings, prefix: str = "") -> str:
    """The `prefix` is put before the name of each link, and so of each frame."""
    with tempfile.TemporaryDirectory() as folder:
        figures = Path(folder, "robot.yaml")
        figures.write_text(yaml.safe_dump(settings.as_dict()), encoding="utf-8")
        document = xacro.process_file(str(URDF / "course_agv.xacro"), mappings={"figures": str(figures)})
    for tag, attribute in (("link", "name"), ("parent", "link"), ("child", "link"), ("gazebo", "reference")):
        for element in document.getElementsByTagName(tag):
            if element.hasAttribute(attribute):
                element.setAttribute(attribute, prefix + element.getAttribute(attribute))
    return document.documentElement.toxml()
