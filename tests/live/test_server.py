"""The live view's server, without a browser."""

import base64
import contextlib
import http.client
import json
import socket
import zlib
from urllib.parse import urlsplit

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from websockets.exceptions import ConnectionClosed, InvalidStatus

from course_agv import errors
from course_agv.errors import InputError
from course_agv.live import guards, words
from course_agv.live.board import Board
from course_agv.live.clock import Clock
from course_agv.live.keys import Keys
from course_agv.live.orders import FORMS, read_order
from course_agv.live.rasters import Raster
from course_agv.live.server import LiveServer
from course_agv.maps.grid import Grid
from course_agv.navigation.state import FollowerState
from course_agv.settings import Settings
from support import agv, refusal, until
from support.live import Tab, socket_to


@pytest.fixture
def server():
    with contextlib.closing(LiveServer(["goal", "keys"])) as server:
        yield server


@pytest.fixture
def tab(view):
    with socket_to(view.address) as connection:
        yield Tab(connection)


def get(server, path, **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(server.address).netloc)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()


def test_files_need_the_token_and_the_right_host_and_origin(server):
    own = urlsplit(server.address)
    assert own.hostname == "127.0.0.1" and len(own.path) == 34
    assert get(server, own.path).status == get(server, f"{own.path}live/main.js", Host="localhost:9000").status == 200
    assert "default-src 'self'" in get(server, own.path).getheader("Content-Security-Policy")
    assert get(server, own.path[:-1]).getheader("Location") == own.path
    for path in ("/", "/live/main.js", f"{own.path[:-2]}/", f"{own.path[:-1]}0/", "/%C3%A9/"):
        assert get(server, path).status == 403
    for host in ("site.invalid", f"127.0.0.1.site.invalid:{own.port}", f"localhost:{own.port}@site.invalid", ""):
        assert get(server, own.path, Host=host).status == 403
    assert get(server, own.path, Origin="http://site.invalid").status == 403
    for name in ("../resources.py", "live/../drawing.js", "%2e%2e/resources.py", "types.d.ts", "report-1"):
        assert get(server, own.path + name).status == 404


def test_a_socket_needs_them_too_and_their_number_is_limited(server):
    wrong = [(server.address, origin) for origin in (None, "null", "http://site.invalid", "http://127.0.0.1:1")]
    for address, origin in (*wrong, (f"{server.address[:-2]}x/", server.address.rsplit("/", 2)[0])):
        with pytest.raises(InvalidStatus, match="403"), socket_to(address, origin=origin):
            pass
    with contextlib.ExitStack() as stack, pytest.raises(InvalidStatus, match="503"):
        for _ in range(guards.MOST_TABS + 1):
            stack.enter_context(socket_to(server.address)).recv()


@pytest.mark.parametrize(
    ("message", "count", "code"),
    [("x" * 5000, 1, 1009), ('{"type": "keys", "ahead": 1, "left": 0}', 5000, 1008)],
    ids=["size", "rate"],
)
def test_too_much_ends_the_connection_and_the_driving(server, message, count, code):
    with socket_to(server.address) as connection, pytest.raises(ConnectionClosed) as closed:
        with contextlib.suppress(ConnectionClosed):
            for _ in range(count):
                connection.send(message)
        Tab(connection).until(lambda board: False)
    assert closed.value.rcvd.code == code
    until(lambda: not server.has_tabs, "the end")
    assert server.keys.velocity(0.0, Settings().robot) is None


def test_orders_that_this_server_does_not_take_or_that_pile_up_are_refused(server):
    with socket_to(server.address) as connection:
        tab = Tab(connection)
        assert "expected one of goal, keys" in tab.refusal({"type": "reset"})
        for _ in range(64):
            tab.send("goal", x=1, y=2)
        assert "busy" in tab.refusal({"type": "goal", "x": 1, "y": 2}) and len(server.orders.take(0)) == 64


def test_bad_messages_are_refused_and_the_page_cannot_name_a_file(tab, sim, tmp_path):
    (tmp_path / "bad.py").write_text("open('ran', 'w')\nclass Bad:\n    def search(self): pass")
    (tmp_path / "own.yaml").write_text("bounds: [0, 0, 2, 2]")
    for message, cause in (
        ("{", "JSON"),
        (b"\xff", "JSON"),
        ("[" * 4000, "JSON"),
        ('{"type": "goal", "x": NaN, "y": 0}', "x: expected a finite number"),
        ({"type": "goal", "x": 1}, "y: expected a finite number"),
        ({"type": "speed", "factor": 11}, "from 0.25 to 10"),
        ({"type": "keys", "ahead": 5, "left": 0}, "from -1 to 1"),
        ({"type": "save_run", "folder": "elsewhere"}, "unknown key"),
        ({"type": "remove", "number": 7}, "no obstacle 7"),
        ({"type": "select", "index": 1}, "no robot 2"),
        ({"type": "carry", "x": 50, "y": 0}, "off the map"),
        ({"type": "pedestrian", "x": 1e8, "y": 0}, "off the map"),
        ({"type": "estimate", "x": 1, "y": 1}, "needs the localizer"),
        ({"type": "save_map"}, "no map to save"),
        ({"type": "set", "key": "planner.name", "value": "bad.py:Bad"}, "expected one of astar"),
        ({"type": "set", "key": "slam.map", "value": "own.yaml"}, "no setting that this page can change"),
        ({"type": "set", "key": "robot.width", "value": "-1"}, "robot.width: must be"),
        ({"type": "scenario", "name": "own.yaml"}, "no scenario"),
    ):
        assert cause in tab.refusal(message)
    assert not (tmp_path / "ran").exists() and sim.robot.settings == Settings()


def test_a_change_that_cannot_be_made_leaves_the_run_as_it_was(tab, sim):
    sim.add_robot((1.6, 1))
    world = sim.world
    assert "would touch" in tab.refusal({"type": "set", "key": "robot.length", "value": "1.0"})
    assert sim.world is world and [each.settings for each in sim.robots] == [Settings()] * 2


def test_a_tab_that_reads_nothing_holds_up_nobody_and_gets_the_newest_in_the_end(server):
    with socket.create_connection(("127.0.0.1", urlsplit(server.address).port)) as silent, socket_to(
        server.address
    ) as fast:
        own = urlsplit(server.address)
        upgrade = (
            "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: "
            + "A" * 22
            + "=="
        )
        silent.sendall(
            f"GET {own.path}socket HTTP/1.1\r\nHost: {own.netloc}\r\nOrigin: http://{own.netloc}\r\n{upgrade}\r\n\r\n".encode()
        )
        assert b"101" in silent.recv(12)
        tab = Tab(fast)
        for number in range(100):
            server.board.post({"large": f"{number}" * 250_000, "number": number})
            tab.until(lambda board: board.get("number") == number)  # noqa: B023
        received = bytearray()
        while b'"number":99' not in received[-100:]:
            received += silent.recv(1 << 20)
        assert received.count(b'"number"') < 70


def test_keys_expire_and_belong_to_their_tab():
    keys, robot, (one, other) = Keys(), Settings().robot, "ab"
    keys.press(one, 10.0, 1, 0)
    keys.release(other)
    assert keys.velocity(10.3, robot).v > 0 and keys.velocity(10.5, robot) is None


@pytest.mark.parametrize("factor", [0.25, 1, 10])
def test_the_clock_owes_the_chosen_time_and_tells_when_it_is_not_paid(factor):
    clock, paid = Clock(0.0, paused=False), 0.0
    clock.factor = factor
    for frame in range(1, 101):
        clock.advance(frame / 25)
        paid += clock.owed
        clock.pay(clock.owed)
    assert paid == pytest.approx(4 * factor) and clock.description()["achieved"] is None
    clock.advance(100.0)
    assert clock.owed == factor / 2 and clock.description()["achieved"] < factor / 10


@given(st.integers(1, 700), st.integers(1, 700), st.integers(0, 99))
def test_only_changed_tiles_are_sent_and_they_give_the_whole(height, width, seed):
    board, rng, whole = Board(), np.random.default_rng(seed), np.zeros((height, width), np.uint8)
    raster, values = Raster(board, "cost"), np.ones((height, width), np.uint8)
    raster.show(np.ones((800, 800), np.uint8), Grid.blank(0, 0, 1, 1))
    version = 0
    for _ in range(2):
        values[rng.integers(height), rng.integers(width)] += 1
        raster.show(values, Grid(values, 0.05))
        frame, version = board.since(version)
        tiles = {name: text for name, text in json.loads(frame).items() if "/" in name}
        for name, text in tiles.items():
            row, column = map(int, name.split("/")[1:])
            whole[row : row + 256, column : column + 256].flat = list(zlib.decompress(base64.b64decode(text)))
    assert len(tiles) == 1 and (whole == values).all()


JSON = st.recursive(st.none() | st.booleans() | st.floats() | st.integers() | st.text(), st.lists, max_leaves=3)


@given(st.sampled_from(list(FORMS)), st.data())
def test_any_message_is_an_order_or_one_line(kind, data):
    keys = {key: data.draw(JSON) for key in FORMS[kind]}
    try:
        assert read_order(json.dumps({"type": kind, **keys}), FORMS).arguments.keys() == keys.keys()
    except InputError as error:
        assert "\n" not in str(error) and str(error).partition(":")[0] in keys


def test_every_state_and_failure_has_words():
    kinds = [*errors.NavigationFailure.__subclasses__(), *errors.NoPath.__subclasses__()]
    failures = {kind.__name__ for kind in kinds if kind.__module__ == errors.__name__}
    assert set(words.STATES) == set(FollowerState) and set(words.FAILURES) == failures


def test_bad_input_is_refused_before_an_address_is_printed(server):
    assert "no such file" in refusal(agv("play", "nowhere"))
    assert "gone.py: no such file" in refusal(agv("play", "--set", "planner.name=gone.py:Gone"))
    assert "already in use" in refusal(agv("play", "--port", urlsplit(server.address).port))
