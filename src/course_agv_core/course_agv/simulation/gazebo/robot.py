"""The robot's model for a Gazebo that has no ROS plugins, and the commands for its wheels.

Of Gazebo's own plugins, DiffDrive takes wheel commands on the transport. Two changes to the model make it exact:

- Its message is a pose, with the speed as x and the turn rate as the yaw, and a yaw is at most π. But it takes the
  track to be the distance between the two joints, and a hinge works the same anywhere along its axis. So the joints are
  moved outwards, and a smaller yaw gives the same difference between the wheels.
- It sets the wheels' speeds before each physics step, and only their momentum then moves the body. So they are given
  more inertia, as a geared motor would add. Without that, the robot follows a command 30 ms late.
"""

from __future__ import annotations

from typing import Any, Callable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from course_agv.settings import Settings
from course_agv.settings.hardware import RobotSettings
from course_agv.simulation.gazebo.poses import pose_fields
from course_agv.simulation.names import WHEEL_JOINTS
from course_agv.simulation.urdf import robot_urdf

_SPREAD = 4.0  # the distance between the joints, over the true track
_LARGEST_YAW = 3.1  # rad; at π its sign would be ambiguous
_INERTIA_FACTOR = 4.0


def robot_sdf(settings: Settings, to_sdf: Callable[[str], str]) -> str:
    """`to_sdf` is Gazebo's converter for a URDF."""
    root = ElementTree.fromstring(to_sdf(robot_urdf(settings)))
    for parent in list(root.iter()):
        for child in parent.findall("plugin") + parent.findall("imu"):  # the gyro's errors are added afterwards
            parent.remove(child)
    (model,) = root.findall("model")
    drive = SubElement(model, "plugin", name="drive", filename="libDiffDrivePlugin.so")
    for side, sign, name in zip(("left", "right"), (1, -1), WHEEL_JOINTS):
        SubElement(drive, f"{side}_joint").text = name
        (joint,) = model.findall(f"joint[@name='{name}']")
        (wheel,) = model.findall(f"link[@name='{joint.findtext('child')}']")
        outwards = sign * (_SPREAD - 1) * settings.robot.track / 2
        _shift_left(joint, outwards)
        _shift_left(wheel, -outwards)  # its pose is given from the joint
        for moment in wheel.findall("inertial/inertia/*"):
            moment.text = str(_INERTIA_FACTOR * float(moment.text or 0))
    return ElementTree.tostring(root, encoding="unicode")


def drive_command(wheel_speeds: tuple[float, float], robot: RobotSettings) -> dict[str, Any]:
    """The fields of the plugin's message, from rad/s. A turn that is too fast is slowed, with its curvature kept."""
    left, right = (speed * robot.wheel_radius for speed in wheel_speeds)
    speed, yaw = (left + right) / 2, (left - right) / (_SPREAD * robot.track)
    share = _LARGEST_YAW / max(abs(yaw), _LARGEST_YAW)
    return pose_fields(share * speed, 0.0, 0.0, share * yaw)


def _shift_left(element: Element, metres: float) -> None:
    (pose,) = element.findall("pose")
    x, y, *rest = str(pose.text).split()
    pose.text = " ".join((x, str(float(y) + metres), *rest))
