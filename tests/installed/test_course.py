"""The exercises, the tour and its notebook, from an installed wheel."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import nbformat
import pytest

from course_agv.classroom.exercises import ALL
from support import ROOT, agv, refusal
from support.live import Tab, agv_play, socket_to

# In one process, which saves loading the libraries 44 times.
EVERY_EXERCISE = """
import sys
from course_agv.cli import agv
from course_agv.classroom.exercises import ALL
for name in (each.name for each in ALL):
    for kind, more in (("skeleton", []), ("solution", ["--solution"])):
        agv.main(["exercise", name, "--out", f"{kind}/{name}", *more], standalone_mode=False)
        status = agv.main(["check", f"{kind}/{name}/my_{name}.py", "--exercise", name], standalone_mode=False)
        print("result", name, kind, status)
"""


def commands_in(text):
    lines = "".join(re.findall(r"```bash\n(.*?)```", text, re.DOTALL)).splitlines()
    return [shlex.split(line)[1:] for line in lines if line.startswith("agv ")]


def test_each_skeleton_fails_and_each_solution_passes(site, tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", EVERY_EXERCISE], cwd=tmp_path, env=site, text=True)
    expected = [(each.name, kind, status) for each in ALL for kind, status in (("skeleton", "1"), ("solution", "0"))]
    assert re.findall(r"result (\w+) (\w+) (\w+)", printed) == expected, printed
    assert all("still empty" in part for part in re.split(r"result \w+ solution 0", printed)[:-1])
    for each in ALL:
        folder = tmp_path / "skeleton" / each.name
        page, code = ((folder / name).read_text(encoding="utf-8") for name in ("README.md", each.file_name))
        assert code.count("raise NotImplementedError") == len(each.tasks) and all(
            f"`{task}`" in page for task in each.tasks
        )
        assert all(f"class {name}:" in code for name in re.findall(rf"{each.file_name}:(\w+)", page))
    assert "exists already" in refusal(agv("exercise", "astar", "--out", "skeleton/astar", cwd=tmp_path, env=site))


def run_all(commands, folder, env):
    for command in commands:
        if command[0] == "play":
            with agv_play(*command[1:], cwd=folder, env=env) as address, socket_to(address) as connection:
                tab = Tab(connection)
                tab.until(lambda board: board.get("motion", {}).get("time", 0) > 0.2)
                assert tab.board["status"]["title"] == "Ready" and not tab.board["problem"], command
        else:
            result = agv(*command, cwd=folder, env=env)
            is_a_skeleton = "astar/my_astar.py" in command
            assert result.returncode == is_a_skeleton and "Traceback" not in result.stderr, (command, result)
            assert "still empty" in result.stdout or not is_a_skeleton


@pytest.mark.parametrize("system", ["Linux", pytest.param("without POSIX", marks=pytest.mark.thorough)])
def test_every_command_of_the_tour(site, tmp_path, system):
    if system != "Linux":
        shutil.copy(ROOT / "tests/support/without_posix.py", tmp_path / "sitecustomize.py")
        site = {**site, "PYTHONPATH": f"{tmp_path}{os.pathsep}{site['PYTHONPATH']}"}
    commands = commands_in((ROOT / "docs/tour.md").read_text(encoding="utf-8"))
    run_all(commands, tmp_path, site)
    assert len(commands) > 10 and "m from a goal" in (tmp_path / "runs/drift/report.html").read_text(encoding="utf-8")


@pytest.mark.thorough
@pytest.mark.parametrize("exercise", ALL, ids=lambda each: each.name)
def test_every_command_of_an_exercises_page(site, tmp_path, exercise):
    exercise.copy_to(tmp_path, with_solution=True)
    run_all(commands_in(exercise.page), tmp_path, site)


def test_the_tours_notebook(site, tmp_path):
    file = shutil.copy(ROOT / "docs/tour.ipynb", tmp_path)
    command = [sys.executable, "-c", "from nbclient.cli import main; main()", "--inplace", file]
    subprocess.run(command, cwd=tmp_path, env={**site, "HOME": str(tmp_path)}, check=True)
    outputs = [each.get("data", {}) for cell in nbformat.read(file, 4).cells for each in cell.get("outputs", [])]
    assert [sum(kind in each for each in outputs) for kind in ("image/png", "text/html")] == [5, 2]
    runs = [each["text/plain"] for each in outputs if each.get("text/plain", "").startswith("<Run")]
    assert "succeeded (no goal" in runs[0] and "m from a goal" in runs[1]
