"""Records pictures/live_view.gif in Chromium, at about three times real time. Needs the test packages."""

from __future__ import annotations

import io
import shutil
import sys
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.live import User, agv_play

DOCS = Path(__file__).resolve().parent
CURSOR = (0, 0), (0, 22), (6, 17), (10, 26), (14, 24), (10, 16), (17, 16)
SECONDS_A_FRAME, SHOWN_MS = 0.3, 100


def record(user: User) -> list[Image.Image]:
    frames: list[Image.Image] = []

    def film(count: int, place: tuple[float, float] | None = None) -> None:
        for _ in range(count):
            due = float(user.page.inner_text("#time").split()[0]) + SECONDS_A_FRAME
            frames.append(Image.open(io.BytesIO(user.page.screenshot())).convert("RGB"))
            if place:
                x, y = user.pixel(*place)
                ImageDraw.Draw(frames[-1]).polygon([(x + dx, y + dy) for dx, dy in CURSOR], "white", "black")
            user.page.wait_for_function("due => parseFloat(time.textContent) >= due", arg=due)

    user.press("Close this hint")
    film(5, (9, 2))
    user.use("goal", (9, 2))
    film(8, (9, 2))
    user.use("box", (5.6, -0.4))
    film(6, (5.6, -0.4))
    user.use("pedestrian", (13, 0.3), (8.2, 0.3))
    film(5, (13, 0.3))
    user.press("Follow")
    while user.page.inner_text("#status-title") != "Goal reached":
        film(1)
    film(6)
    return frames


def main() -> None:
    with sync_playwright() as playwright, agv_play("office", "--set", "localizer.name=mcl", cwd=DOCS) as address:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        frames = record(User(browser.new_page(viewport={"width": 1200, "height": 660}), address).ready())
    sample = Image.new("RGB", (frames[0].width, 2 * frames[0].height))
    for row, frame in enumerate((frames[20], frames[len(frames) // 2])):
        sample.paste(frame, (0, row * frame.height))
    palette = sample.quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(DOCS / "pictures/live_view.gif", save_all=True, append_images=rest, duration=SHOWN_MS, loop=0)


if __name__ == "__main__":
    main()
