"""The bundled shift of eight hours: its time and memory, and how soon its report opens. Needs the test packages."""

from __future__ import annotations

import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright


def seconds_to_open(report: Path) -> float:
    """Until the replay has been drawn, in Chromium."""
    with sync_playwright() as playwright:
        page, began = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), time.monotonic()
        page.goto(report.as_uri())
        page.wait_for_function("document.getElementById('now').textContent")
        return time.monotonic() - began


def main() -> None:
    """Further arguments, such as --seed, go to `agv run`."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        subprocess.run([sys.executable, "-m", "course_agv", "run", "shift", "--out", folder, *sys.argv[1:]])
        minutes, memory = (time.monotonic() - began) / 60, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
        print(json.dumps(json.loads(Path(folder, "result.json").read_text()), indent=1))
        opening = seconds_to_open(Path(folder, "report.html"))
        print(f"{minutes:.1f} min, {memory:.0f} MB; the report opens in {opening:.1f} s")


if __name__ == "__main__":
    main()
