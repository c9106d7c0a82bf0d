"""The live view on the 1006 × 1674 warehouse map with MCL, with all layers on in Chromium. Needs the test packages.

A program sends the goals of the map's queries, one after another. `--hour` then goes on for a simulated hour at 10×.
"""

from __future__ import annotations

import csv
import itertools
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import DATA
from playwright.sync_api import sync_playwright

MAP = DATA / "maps/nav2_warehouse"
# Counts the frames and their bytes, and notes when the page is first drawn after a path to the clicked place has come.
COUNTER = """
window.seen = {frames: 0, bytes: 0, draws: 0, latencies: [], time: 0};
addEventListener("pointerup", () => { seen.clicked = performance.now(); }, true);
const clear = CanvasRenderingContext2D.prototype.clearRect;
CanvasRenderingContext2D.prototype.clearRect = function (...area) {
  if (this.canvas.id === "map") seen.draws++;
  clear.apply(this, area);
};
WebSocket = class extends WebSocket {
  constructor(url) {
    super(url);
    window.socket = this;
    this.addEventListener("message", ({data}) => {
      const frame = JSON.parse(data), [x, y] = frame.path?.slice(-2) ?? [];
      seen.frames += "motion" in frame;
      seen.bytes += data.length;
      seen.time = frame.motion?.time ?? seen.time;
      if (seen.clicked && Math.hypot(x / 1000 - seen.goal[0], y / 1000 - seen.goal[1]) < 0.5) {
        const clicked = seen.clicked;
        seen.clicked = 0;
        requestAnimationFrame(() => requestAnimationFrame(() => seen.latencies.push(performance.now() - clicked)));
      }
    });
  }
};
"""


def megabytes(process: subprocess.Popen) -> float:
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def click(page, goal: tuple[float, float]) -> None:
    left, top, scale = map(float, page.get_attribute("#map", "data-view").split())
    page.evaluate("goal => { seen.goal = goal; }", goal)
    box = page.locator("#map").bounding_box()
    page.mouse.click(box["x"] + (goal[0] - left) * scale, box["y"] + (top - goal[1]) * scale)


def in_real_time(page, goals) -> None:
    before, began = page.evaluate("seen"), time.perf_counter()
    for goal in itertools.islice(goals, 30):
        click(page, goal)
        page.wait_for_timeout(2000)
    after, seconds = page.evaluate("seen"), time.perf_counter() - began
    rates = {key: (after[key] - before[key]) / seconds for key in ("time", "frames", "draws", "bytes")}
    print("a second: {time:.3f} simulated s, {frames:.1f} frames, {draws:.1f} drawn, {bytes:.0f} bytes".format(**rates))
    latencies = np.array(after["latencies"])
    print(f"click to path: median {np.median(latencies):.0f} ms, worst {latencies.max():.0f} ms, of {len(latencies)}")


def for_an_hour(page, goals, server: subprocess.Popen) -> None:
    page.select_option("#speed", "10")
    first, began, start, count = megabytes(server), time.perf_counter(), page.evaluate("seen.time"), 0
    while page.evaluate("seen.time") < start + 3600:
        if page.inner_text("#status-title").startswith(("Goal reached", "Failed")):
            (x, y), count = next(goals), count + 1
            page.evaluate("text => socket.send(text)", json.dumps({"type": "goal", "x": x, "y": y}))
        page.wait_for_timeout(500)
    print(f"an hour in {time.perf_counter() - began:.0f} s, {count} goals: {first:.0f} to {megabytes(server):.0f} MB")


def main() -> None:
    rows = csv.DictReader((MAP / "queries.csv").read_text().splitlines())
    goals = itertools.cycle([(float(row["goal_x"]), float(row["goal_y"])) for row in rows])
    command = [sys.executable, "-m", "course_agv", "play", MAP / "warehouse.yaml", "--set", "localizer.name=mcl"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page, began = browser.new_page(viewport={"width": 1280, "height": 720}), time.perf_counter()
        page.add_init_script(COUNTER)
        with subprocess.Popen([*command, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
            try:
                page.goto(server.stdout.readline().strip())
                print(f"the page is up after {time.perf_counter() - began:.1f} s")
                page.wait_for_selector("#status-title:text('Ready')")
                print(f"the robot is ready after {time.perf_counter() - began:.1f} s")
                page.click("#hint-close")
                in_real_time(page, goals)
                if "--hour" in sys.argv:
                    for_an_hour(page, goals, server)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
