import csv
import os
import re
import signal
import subprocess
import sys

import pytest

from course_agv.processes import core_count
from support import ROOT, agv, marked_processes, refusal, until
from support.classes import write_class

(EXAM,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/teaching.md").read_text(encoding="utf-8"), re.DOTALL)


def rows_in(out):
    return {
        row["file"].lstrip("'"): row
        for row in csv.DictReader((out / "results.csv").read_text(encoding="utf-8").splitlines())
    }


@pytest.mark.timeout(900)
@pytest.mark.parametrize("count", [13, pytest.param(60, marks=pytest.mark.thorough)])
def test_every_file_gets_a_row_and_a_page_and_no_process_is_left(tmp_path, page, count):
    expected, mark = write_class(tmp_path / "class", count), {"GRADING": str(tmp_path)}
    (tmp_path / "exam.yaml").write_text(EXAM.replace("goals: [[7, 1]]", "goals: [[3, 3]]"))
    arguments = "grade", "class", "--scenario", "exam.yaml", "--time-limit", 10 if count < 60 else 20, "--out", "out"
    result = agv(*arguments, "--jobs", min(core_count(), 2), cwd=tmp_path, env={**os.environ, **mark})
    assert result.returncode == 0 and result.stdout.startswith(f"{count} files: "), result
    assert marked_processes(f"GRADING={tmp_path}") == {} and not list(tmp_path.rglob("litter"))
    rows = rows_in(tmp_path / "out")
    assert rows.keys() == expected.keys() and all(
        (tmp_path / "out" / row["feedback"]).stat().st_size < 10**6 for row in rows.values()
    )
    for name, (status, reason) in expected.items():
        assert status is None or (rows[name]["status"] == status and reason in rows[name]["reason"]), rows[name]
    assert [
        (rows[f"right/{name}.py"]["status"], rows[f"right/{name}.py"]["exam: outcome"])
        for name in ("astar", "pursuit", "ekf")
    ] == [("passed", "succeeded")] * 3
    assert (
        "reversed" in rows["reversed path.py"]["hint"]
        and str(tmp_path) not in str(rows)
        and "'=1+1" in (tmp_path / "out/results.csv").read_text()
    )

    page.goto((tmp_path / "out/report.html").as_uri())
    assert not page.query_selector("i")
    page.get_by_role("link", name="prints.py").click()
    assert (
        "<b><b>" in page.inner_text("pre")
        and "A loop does not end" in page.inner_text("table")
        and not page.query_selector("b")
    )


def test_grading_continues_after_it_was_killed_and_notices_a_changed_file(tmp_path):
    (folder := tmp_path / "class").mkdir()
    counts = f"open({str(tmp_path / 'loads')!r}, 'a').write('x')\n"
    (folder / "a.py").write_text(counts)
    (folder / "b.py").write_text(f"open({str(tmp_path / 'hangs')!r}, 'w')\nwhile True: pass")
    arguments = "grade", "class", "--jobs", "1", "--out", "class/out"
    with subprocess.Popen(
        [sys.executable, "-m", "course_agv", *arguments], cwd=tmp_path, env={**os.environ, "GRADING": str(tmp_path)}
    ) as grading:
        until((tmp_path / "hangs").exists, "the second file")
        grading.send_signal(signal.SIGKILL)
    until(lambda: not marked_processes(f"GRADING={tmp_path}"), "the end of its process")
    (folder / "b.py").write_text((ROOT / "examples/kinematics.py").read_text())
    assert agv(*arguments, cwd=tmp_path).stdout.startswith("2 files: 1 not loaded, 1 passed")
    assert (tmp_path / "loads").read_text() == "x"
    assert "no such folder" in refusal(agv("grade", "nowhere", cwd=tmp_path))
