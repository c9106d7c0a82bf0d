"""Using the live view in tests: as a user of the page, and as a bare WebSocket."""

import contextlib
import json
import signal
import subprocess
import sys
import time

from playwright.sync_api import expect
from websockets.sync.client import connect


@contextlib.contextmanager
def agv_play(*arguments, cwd, **options):
    """Gives the address. Ctrl-C must end it without an error."""
    command = [sys.executable, "-m", "course_agv", "play", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(
        command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process.stdout.readline().strip()
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 0
        finally:
            process.kill()


def socket_to(address, **options):
    origin = "/".join(address.split("/")[:3])
    return connect(f"ws{address[4:]}socket", **{"origin": origin, "max_size": None, **options})


class Tab:
    """Without a browser."""

    def __init__(self, socket):
        self.socket, self.board = socket, {}

    def send(self, kind, **fields):
        self.socket.send(json.dumps({"type": kind, **fields}))

    def until(self, probe):
        deadline = time.monotonic() + 90
        while not (result := probe(self.board)):
            self.board.update(json.loads(self.socket.recv(max(deadline - time.monotonic(), 0))))
        return result

    def refusal(self, message):
        self.board.pop("notice", None)
        self.socket.send(json.dumps(message) if isinstance(message, dict) else message)
        notice = self.until(lambda board: board.get("notice"))
        assert notice["isError"]
        return notice["text"]


class User:
    """Of the page. Places are the world's."""

    def __init__(self, page, address):
        self.page = page
        page.add_init_script(
            "window.sockets = [];"
            "WebSocket = class extends WebSocket { constructor(url) { super(url); sockets.push(this); } };"
        )
        page.goto(address)

    def ready(self):
        self.sees("Ready")
        self.redrawn()
        return self

    def sees(self, title):
        expect(self.page.locator("#status-title")).to_have_text(title)

    def is_told(self, text, where="#notice"):
        expect(self.page.locator(where)).to_contain_text(text)
        return self.page.inner_text(where)

    def redrawn(self):
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    @property
    def view(self):
        """The world's place at the top left, and the pixels a metre."""
        self.redrawn()
        return tuple(map(float, self.page.get_attribute("#map", "data-view").split()))

    def pixel(self, x, y):
        (left, top, scale), box = self.view, self.page.locator("#map").bounding_box()
        return box["x"] + (x - left) * scale, box["y"] + (top - y) * scale

    def use(self, tool, place, to=None):
        self.page.click(f"#tool-{tool}")
        self.drag(self.pixel(*place), self.pixel(*(to or place)))

    def drag(self, start, end, button="left"):
        self.page.mouse.move(*start)
        self.page.mouse.down(button=button)
        self.page.mouse.move(*end, steps=2)
        self.page.mouse.up(button=button)

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def open_tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def choose(self, role, name):
        self.page.select_option(f"[data-setting='{role}.name']", label=name)

    def set(self, key, value):
        self.open_tab("Settings")
        self.page.fill("#search", key)
        self.page.fill(f"[name='{key}']", str(value))
        self.page.press(f"[name='{key}']", "Enter")

    def has_layers(self, *names):
        for name in names:
            self.page.wait_for_selector(f"label:not(.empty) > #layer-{name}")

    def picture(self, canvas="map"):
        self.redrawn()
        return self.page.evaluate(f"document.getElementById('{canvas}').toDataURL()")
