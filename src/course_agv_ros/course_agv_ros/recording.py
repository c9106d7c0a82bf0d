"""What `record:=true` puts in the bag."""

from __future__ import annotations

import json
import os
from pathlib import Path

import rospy
from std_msgs.msg import String

from course_agv.errors import InputError
from course_agv.files import make_folder
from course_agv.geometry import ORIGIN
from course_agv.maps.grid import Grid
from course_agv.maps.site.site import Site
from course_agv.runs.setup import describe_setup
from course_agv.settings import Settings
from course_agv.simulation.scenario import Scenario
from course_agv_ros import params
from course_agv_ros.arguments import argument, dated_name, users_file

_OURS = "laser/scan laser2/scan laser3/scan laser4/scan imu joint_states odom ground_truth contact velocity goal"
_OURS += " global_path mid_goal status follower_status drive_status protective_field plan_seconds setup explored"
_OURS += " mission_status site_markers"
_OTHERS = "tf tf_static map amcl_pose particlecloud move_base_simple/goal"
_OTHERS += " move_base/goal move_base/current_goal move_base/result"


def prepare(site: Site) -> dict[str, object]:
    """Publish the scenario and settings for the bag's report, and give the recorder's arguments."""
    bag = _new_bag()
    make_folder(bag.parent)
    has_one = rospy.has_param(params.SCENARIO)
    scenario = params.scenario() if has_one else Scenario(bag.stem, Grid.blank(0, 0, 1, 1), ORIGIN, site=site)
    setup = describe_setup(scenario, Settings().updated(params.stored_changes()), params.seed())
    rospy.Publisher("course_agv/setup", String, queue_size=1, latch=True).publish(json.dumps(setup))
    rospy.loginfo("Recording to %s", bag)
    topics = {*(f"course_agv/{name}" for name in _OURS.split()), *_OTHERS.split(), *argument("record_topics").split()}
    return {"bag": bag, "record_topics": " ".join(sorted({rospy.resolve_name(topic) for topic in topics}))}


def _new_bag() -> Path:
    """rosbag adds `.bag` to a name that lacks it, and writes to NAME.bag.active until it is done."""
    name = str(users_file(argument("bag") or dated_name()))
    bag = name if name.endswith(".bag") else f"{name}.bag"
    for file in filter(os.path.lexists, (bag, f"{bag}.active")):
        raise InputError(f"{file}: exists already, and recording would overwrite it")
    return Path(bag)
