"""The live view and the notebook's outputs, from an installed wheel."""

import base64
import io
import os
import subprocess
import sys
from pathlib import Path

import nbformat
from PIL import Image
from playwright.sync_api import expect

from support.live import User, agv_play

CELLS = [
    "import course_agv; sim = course_agv.Simulation('arena'); sim.robot.go_to(1, 1); sim.step(1.0); sim",
    "sim.scenario.grid",
    "sim.scenario",
    "sim.robot.path",
    "course_agv.plan_path(sim.scenario.grid, (0, 0), (1, 1))",
    "run = sim.run(); run",
    "run.animate()",
    "view = sim.show(); view",
    "import time\nwhile sim.robot.status == 'driving': time.sleep(0.05)\nview.close(); sim.robot.status",
]


def test_the_wheel_carries_the_robot_and_the_worlds(site, tmp_path):
    code = "from course_agv.simulation import scenario, urdf; print(urdf.URDF, scenario.load_scenario('arena').name)"
    printed, folder = (
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=site, text=True),
        site["PYTHONPATH"],
    )
    assert printed == f"{folder}/course_agv/data/urdf arena\n"
    assert os.path.exists(f"{folder}/course_agv/data/robots/tug.yaml") and os.path.exists(f"{folder}/bin/agv")


def test_agv_play_shows_its_progress_and_one_click_drives_the_robot(site, page, tmp_path):
    for file in Path(site["PYTHONPATH"]).rglob("astar.*.nb[ic]"):
        file.unlink()
    with agv_play("office", cwd=tmp_path, env=site) as address:
        user = User(page, address)
        user.is_told("Compiling", "#busy")
        user.use("goal", (1.2, 0))
        user.sees("Goal reached")
        expect(page.locator("#busy")).to_be_hidden()
        page.close()


def test_a_notebook_shows_pictures_a_replay_and_the_live_view(site, page, tmp_path):
    file = tmp_path / "book.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS))), file)
    code = "from nbclient.cli import main; main()"
    subprocess.run(
        [sys.executable, "-c", code, "--inplace", file], cwd=tmp_path, env={**site, "HOME": str(tmp_path)}, check=True
    )
    *pictures, replay, live, end = (cell.outputs[-1].data for cell in nbformat.read(file, 4).cells)
    assert all(Image.open(io.BytesIO(base64.b64decode(each["image/png"]))).width > 300 for each in pictures)
    assert 'src="http://127.0.0.1:' in live["text/html"] and end["text/plain"] == "'reached'"
    page.set_content(replay["text/html"])
    frame = page.frame_locator("iframe")
    frame.locator("#play").click()
    expect(frame.locator("#now")).to_contain_text("1.00 s")
