"""The URDF, the worlds and the packages, as the tools of ROS and Gazebo judge them."""

import ctypes.util
import shutil
import subprocess
import sys

import pytest

from course_agv.resources import WORLDS
from course_agv.settings import Settings
from course_agv.simulation.scenario import bundled_names, load_scenario
from course_agv.simulation.sdf import world_sdf
from course_agv.simulation.urdf import robot_urdf
from support import ROOT, agv

SDFORMAT = next(filter(None, map(ctypes.util.find_library, ("sdformat12", "sdformat9"))), None)
needs_sdformat = pytest.mark.skipif(not SDFORMAT, reason="libsdformat is not installed; Debian 13 has none")


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


def sdformat(function, path):
    """What `ign sdf --check` or `--print` runs, without needing that tool."""
    code = f"import ctypes, sys; sys.exit(ctypes.CDLL({SDFORMAT!r}).{function}(sys.argv[1].encode()))"
    return subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)


@pytest.fixture
def urdf(tmp_path):
    (tmp_path / "robot.urdf").write_text(robot_urdf(Settings()))
    return tmp_path / "robot.urdf"


@needs("check_urdf")
def test_check_urdf(urdf):
    assert "root Link: robot_base" in subprocess.check_output(["check_urdf", urdf], text=True)


@needs_sdformat
def test_the_urdf_converts_with_the_shapes_that_the_bumper_names(urdf):
    printed = sdformat("cmdPrint", urdf).stdout
    for ending in ("", "_1"):
        assert f"<collision name='robot_base_fixed_joint_lump__robot_chassis_collision{ending}'>" in printed


@needs_sdformat
@pytest.mark.parametrize("name", bundled_names())
def test_worlds_parse(name):
    result = sdformat("cmdCheck", WORLDS / f"{name}.world")
    assert (result.returncode, result.stdout.strip(), result.stderr) == (0, "Valid.", "")


@needs_sdformat
def test_the_parser_would_notice_a_broken_world(tmp_path):
    (tmp_path / "w.world").write_text((WORLDS / "arena.world").read_text().replace('<link name="link">', "<link>"))
    assert sdformat("cmdCheck", tmp_path / "w.world").returncode != 0


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_worlds_are_in_step_with_their_scenarios(name):
    text = (WORLDS / f"{name}.world").read_text()
    same = text == world_sdf(load_scenario(name))
    assert same, f"delete it, and run: ./agv world {name} --out {WORLDS / name}.world"
    assert "model://" not in text and "http" not in text


def test_a_map_becomes_a_world(tmp_path):
    assert agv("world", WORLDS / "maps/office.yaml", "--out", tmp_path / "o.world").returncode == 0
    assert 10 < (tmp_path / "o.world").read_text().count("<collision") < 60


@needs("catkin_lint")
def test_catkin_lint():
    # Without a rosdep database, packages that Debian lacks would count as unknown.
    command = ["catkin_lint", "--offline", "--strict", "-W1", "--ignore", "unknown_package", ROOT / "src"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
