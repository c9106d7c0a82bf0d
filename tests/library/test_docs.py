import re
import subprocess
import sys

import pytest

import course_agv
from course_agv import errors
from course_agv.cli.settings import reference_table
from course_agv.settings import OPTIONS, SECTIONS, Settings, read_changes
from support import ROOT, agv

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_settings_reference_is_current():
    assert reference_table() in text("settings.md"), "run docs/draw_pictures.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_settings_exist(page):
    words = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\(([^)#]+)", words)
    assert [link for link in links if not (page.parent / link).exists()] == []
    keys = re.findall(rf"`((?:{'|'.join(SECTIONS)})\.(?!py|png|yaml|launch)\w+)", words)
    assert [key for key in keys if key not in OPTIONS] == []


def test_every_failure_and_public_name_is_explained():
    assert all(f"`{kind.__name__}`" in text("troubleshooting.md") for kind in errors.NavigationFailure.__subclasses__())
    manual = text("own_code.md") + text("simulation.md")
    assert all(getattr(course_agv, name) and f"`{name}" in manual for name in course_agv.__all__)


def test_the_library_example_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", text("own_code.md"), re.DOTALL)
    length, outcome, _ = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert 9.2 < float(length) < 11 and outcome == "succeeded"


def test_printed_settings_read_back(tmp_path):
    (tmp_path / "s.yaml").write_text(agv("settings", "--set", "laser.beams=90").stdout, encoding="utf-8")
    assert Settings().updated(read_changes(tmp_path / "s.yaml")) == Settings().updated({"laser.beams": 90})


def test_the_doctor_finds_the_libraries(monkeypatch):
    monkeypatch.delenv("ROS_MASTER_URI", raising=False)  # or it would check the ROS tests' master for a robot
    result = agv("doctor")
    assert result.returncode == 0 and re.search(r"numba\W+\d", result.stdout) and "Gazebo" in result.stdout


def test_the_page_on_sites_goes_from_a_map_to_a_report(tmp_path):
    blocks = re.findall(r"```(\w+)\n(.*?)```", text("sites.md"), re.DOTALL)
    for kind, code in blocks[1:]:  # the first runs the whole shift
        if kind == "yaml":
            (tmp_path / code.split()[1]).write_text(code.replace("5 min", "100 s"))
        elif kind == "bash":
            result = agv(*code.split()[1:], cwd=tmp_path)
            assert result.returncode == 0 and "warning" not in result.stderr, result.stderr
        elif kind == "python":
            assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).startswith("reached")
    assert "loads an hour" in (tmp_path / "runs/day/report.html").read_text() and "100%" in result.stdout
