"""./agv on other people's machines."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from support import ROOT


def shell(script, folder, **environment):
    """With the set-up's functions, as if `folder` were the checkout."""
    start = f'set -euo pipefail; root={ROOT}; source "$root/tools/setup.sh"; log={folder}/log; venv={folder}\n'
    environment = {"PATH": "/usr/bin:/bin", **environment}
    return subprocess.run(["/bin/bash", "-c", start + script], env=environment, capture_output=True, text=True)


def test_ros_distro_is_no_proof_that_ros_is_sourced(tmp_path):
    (tmp_path / "setup.bash").write_text(f"echo sourced; PATH={tmp_path}/bin:$PATH; PYTHONPATH={tmp_path}/lib\n")
    assert shell(f"source_ros {tmp_path}; source_ros {tmp_path}", tmp_path, ROS_DISTRO="noetic").stdout == "sourced\n"
    assert shell("source_ros; echo ${ROS_DISTRO-none}", tmp_path, ROS_DISTRO="noetic").stdout == "none\n"


def test_ros_2_and_conda_are_left_out(tmp_path):
    others = {
        "PATH": "/opt/conda/envs/a b/bin:/opt/ros/humble/bin:/opt/ros/humbler/bin:/usr/bin:/bin",
        "PYTHONPATH": "/opt/ros/humble/lib/python3/site-packages:/mine",
        "LD_LIBRARY_PATH": "/opt/ros/humble/lib",
        "AMENT_PREFIX_PATH": "/opt/ros/humble:/usr",
        "CONDA_PREFIX": "/opt/conda/envs/a b",
        "ROS_DISTRO": "humble",
    }
    script = 'leave_out_other_worlds; echo "$PATH" "$PYTHONPATH" "${LD_LIBRARY_PATH-none}" "${ROS_DISTRO-none}"'
    assert shell(script, tmp_path, **others).stdout == "/opt/ros/humbler/bin:/usr/bin:/bin /mine none none\n"


def test_a_step_is_one_line_and_a_failure_quotes_the_log(tmp_path):
    assert shell("once a 1 Counting seq 500; once a 1 Counting seq 500", tmp_path).stderr.count("\n") == 1
    failed = shell("once b 1 Failing bash -c 'seq 500; echo the cause; exit 3'; echo went on", tmp_path)
    assert (
        failed.returncode and not failed.stdout and "the cause" in failed.stderr and f"{tmp_path}/log" in failed.stderr
    )
    assert failed.stderr.count("\n") < 25 and (tmp_path / "log").read_text().count("\n") > 1000


@pytest.mark.skipif(Path(sys.prefix) != ROOT / ".venv", reason="this Python is not the one that ./agv sets up")
def test_the_systems_packages_serve_the_user_and_cannot_break_ours(tmp_path):
    packages = Path(sysconfig.get_path("purelib", "posix_user", {"userbase": str(tmp_path)}))
    packages.mkdir(parents=True)
    (packages / "coverage.py").write_text("raise AttributeError('too old')\n")
    (packages / "their_driver.py").write_text("print('found')\n")
    environment = {**os.environ, "PYTHONUSERBASE": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", "import numba, their_driver"], env=environment) == b"found\n"


def test_no_system_package_is_removed(tmp_path):
    """With an apt-get that, like the real one beside ROS 2, installs catkin only by removing a package."""
    programs = {
        "id": "echo 0",
        "dpkg-query": "exit 1",
        "apt-get": f"""case "$*" in
            *--simulate*) echo "Remv python3-catkin-pkg-modules [1.0]" ;;
            *--no-remove*) exit 100 ;;
            *install*) touch {tmp_path}/removed ;;
            esac""",
    }
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    result = shell("apt_install catkin || echo refused", tmp_path, PATH=f"{tmp_path}:/usr/bin:/bin")
    assert result.stdout == "refused\n" and not (tmp_path / "removed").exists()
    assert "would have to remove: python3-catkin-pkg-modules" in result.stderr
