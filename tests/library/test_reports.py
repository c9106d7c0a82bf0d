import csv
import dataclasses
import json
import math
import re
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from playwright.sync_api import expect

import course_agv
from course_agv.bags.goals import record_goals
from course_agv.geometry import STOP, Goal, Pose
from course_agv.maps.grid import OCCUPIED, Grid
from course_agv.maps.rooms import room
from course_agv.maps.site.site import NO_SITE
from course_agv.reports.charts import ticks
from course_agv.runs.clearance import FARTHEST, distances_to_things
from course_agv.runs.metrics import leg_times, measure
from course_agv.runs.recorder import Recorder
from course_agv.simulation.scenario import Scenario
from support import DATA, ROOT, agv, drive, needs_data, refusal

TINY, NAME = ROOT / "tests/data/tiny.yaml", "<b>=1+1"


@pytest.fixture(scope="module")
def run():
    return course_agv.run_scenario(TINY, seed=7)


@pytest.fixture
def folder(run, tmp_path):
    course_agv.save_run(run, tmp_path / "run")
    return tmp_path / "run"


def assert_sound(page):
    assert NAME in page.inner_text("h1") and not page.query_selector("b")
    assert page.evaluate("[...document.images].every(each => each.naturalWidth > 0)")
    assert page.evaluate("performance.getEntriesByType('resource').length") == 0


@pytest.mark.parametrize("recorded_at", [5.0, 5.01])
def test_a_goal_that_follows_at_the_same_time_does_not_hide_the_leg_before(recorded_at):
    recorder, reached = Recorder(), SimpleNamespace(status=3, text="")
    recorder.step(0.0, Pose(), STOP, STOP)
    record_goals(recorder, [(0, Goal(1, 0)), (5, Goal(2, 0))], [(recorded_at, reached), (9, reached)], NO_SITE, 0.0)
    assert leg_times(recorder.finish(None, None, 0, "succeeded", "", None)) == [5, 4]


def test_the_page_replays_offline_without_errors(page, run, folder):
    page.context.set_offline(True)
    page.goto((folder / "report.html").as_uri())
    label, picture = page.locator("#now"), "document.getElementById('replay').toDataURL()"
    expect(label).to_contain_text(re.compile(r"^0\.00 s"))
    first = page.evaluate(picture)
    page.press("#slider", "End")
    assert label.inner_text().startswith(f"{run.time:.2f} s") and page.evaluate(picture) != first
    page.click("#slider")
    assert float(label.inner_text().split()[0]) == pytest.approx(run.time / 2, abs=0.2)
    assert page.evaluate("play.click() ?? play.textContent") == "Pause"
    text = " ".join(page.inner_text("body").split())
    assert all(
        word in text
        for word in ("Time to goal 1", "Replans", "Recoveries", "Computing time, planner", "Seed 7", "laser.beams 90")
    )
    assert_sound(page)


def test_the_comparison_page_and_its_csv(page, tmp_path):
    result = agv("compare", TINY, "--vary", "controller.name=dwa,pursuit", "--seeds", 2, "--out", tmp_path)
    assert result.returncode == 0 and NAME in result.stdout and "±" in result.stdout and "4 of 4" in result.stderr
    rows = list(csv.DictReader((tmp_path / "results.csv").read_text().splitlines()))
    assert [(row["scenario"], row["controller.name"], row["seed"]) for row in rows] == [
        (NAME, name, seed) for name in ("dwa", "pursuit") for seed in "01"
    ]
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("img").count() == 2
    assert_sound(page)


def test_a_report_is_rebuilt_the_same_and_exported(folder):
    before = (folder / "report.html").read_text()
    (folder / "report.html").unlink()
    assert agv("report", folder, "--png", "--svg", "--gif", "--xlsx").returncode == 0
    assert (folder / "report.html").read_text() == before
    assert Image.open(folder / "run.gif").n_frames > 30 and Image.open(folder / "charts.png").width > 500
    assert "<svg" in (folder / "run.svg").read_text()
    book = openpyxl.load_workbook(folder / "run.xlsx")
    assert (book["Figures"]["B2"].value, book["Figures"]["B2"].data_type) == (NAME, "s")
    assert book["Trajectory"].max_row == len((folder / "trajectory.csv").read_text().splitlines())


@pytest.mark.parametrize("name", ["=1+1", "{=1+1}", "@x", "$a_{$", "</script>"])
def test_a_name_that_looks_like_code_stays_text(run, tmp_path, name):
    from course_agv.reports import exports, figures, spreadsheet

    named = dataclasses.replace(run, scenario=dataclasses.replace(run.scenario, name=name))
    exports.save_workbook(named, tmp_path / "r.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "r.xlsx")["Figures"]["B2"]
    assert (cell.value, cell.data_type) == (name, "s")
    spreadsheet.write_csv(tmp_path / "r.csv", ["name", "x"], [{"name": name, "x": -1}])
    assert (tmp_path / "r.csv").read_text().split()[1] == "'" * (name[0] in "=@") + f"{name},-1"
    figures.save_figure(figures.run_figure(named), tmp_path / "r.png")


def test_a_folder_of_format_1_opens_whole(tmp_path):
    """The folder was written by the first release. It must never be regenerated."""
    stored = ROOT / "tests/data/run_format_1"
    run, result = course_agv.load_run(stored), json.loads((stored / "result.json").read_text())
    assert (run.scenario.name, run.seed, run.settings.laser.beams, len(run.scenario.obstacles)) == (NAME, 7, 90, 2)
    assert run.scans and run.paths and result.pop("format_version") == 1
    assert {key: measure(run)[key] for key in result} == pytest.approx(result, abs=2e-3)
    assert agv("report", stored, "--out", tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("file", "damage", "cause"),
    [
        ("run.json", lambda data: data[:200], "run.json: is damaged"),
        ("run.json", lambda data: data.replace(b'"format_version": 1', b'"format_version": 99'), "later release"),
        ("arrays.npz", lambda data: data[:900], "arrays.npz: cannot be read"),
    ],
)
def test_a_damaged_folder_is_refused_and_its_report_kept(folder, file, damage, cause):
    (folder / file).write_bytes(damage((folder / file).read_bytes()))
    assert cause in refusal(agv("report", folder))
    assert (folder / "report.html").stat().st_size > 10000


def test_figures_of_a_known_drive():
    post = {"shape": "box", "size": [0.4, 0.4], "at": [3, 3.2]}
    figures = measure(drive(room(), (1, 2, 0), [(5, 2, math.pi / 2), (5, 3)], [post]))
    assert (figures["straight_line"], figures["goals_reached"], figures["replans"], figures["recoveries"]) == (
        5,
        2,
        0,
        0,
    )
    assert figures["distance"] == pytest.approx(5, abs=0.1) and figures["turning"] == pytest.approx(
        math.pi / 2, abs=0.3
    )
    assert figures["least_clearance"] == pytest.approx(3.95 - 3 - 0.2, abs=0.05)


@needs_data
def test_a_real_robots_bag_gives_a_report(tmp_path):
    assert agv("report", DATA / "laser/fr101.bag", "--out", tmp_path).returncode == 0
    run = course_agv.load_run(tmp_path)
    assert run.distance > 150 and len(run.scans) == 292 and np.abs(run.trajectory[:, 4]).max() > 0.1


@given(st.floats(-100, 100), st.floats(0.01, 4000))
def test_an_axis_has_a_few_round_numbers(low, span):
    found = ticks(low, low + span, 6)
    assert 2 <= len(found) <= 6 and low - 1e-9 <= found[0] < found[-1] <= low + span + 1e-9
    assert f"{found[1] - found[0]:.3e}"[:5] in ("1.000", "2.000", "5.000")


@given(st.integers(0, 10**6), st.floats(-3, 3))
def test_true_distances_to_walls_against_every_cell(seed, yaw):
    rng = np.random.default_rng(seed)
    grid = Grid((rng.random((30, 40)) < 0.01).astype(np.int8) * OCCUPIED, 0.2, Pose(1, -2, yaw))
    cells = rng.uniform(-15, 55, (50, 2))
    offsets = np.abs(cells[:, None] - np.argwhere(grid.occupied())[:, ::-1] - 0.5)
    expected = (0.2 * np.linalg.norm((offsets - 0.5).clip(0), axis=2)).min(axis=1, initial=FARTHEST)
    assert distances_to_things(Scenario("walls", grid, Pose(), ()), grid.to_world(cells)) == pytest.approx(expected)
