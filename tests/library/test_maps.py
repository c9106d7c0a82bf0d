import hashlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image

from course_agv.errors import InputError
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.reader import load_map
from course_agv.maps.writer import save_map
from course_agv.planning.pipeline import GlobalPlanner
from course_agv.reports.figures import map_figure
from course_agv.settings import Settings
from course_agv.simulation.walls import wall_boxes
from support import DATA, agv, needs_data, refusal

GREYS = np.array([[0, 205, 254], [254, 254, 89], [90, 206, 255]], np.uint8)
CELLS = [[-1, 0, 0], [0, 0, 100], [100, -1, 0]]
KEYS = "image: m.png\nresolution: 0.05\norigin: [1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
EXPECTED = json.loads((DATA / "maps/expected.json").read_text()) if DATA.is_dir() else {"absent": {}}


@pytest.fixture
def write(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "m.png")

    def write(old="", new="", encoding="utf-8"):
        (tmp_path / "m.yaml").write_bytes(KEYS.replace(old, new).encode(encoding))
        return tmp_path / "m.yaml"

    return write


@needs_data
@pytest.mark.parametrize("name", EXPECTED)
def test_public_maps(name):
    expected = EXPECTED[name]
    if "error" in expected:
        with pytest.raises(InputError, match=r"porto\.yaml.*map\.pgm.*porto\.pgm|costmap\.yaml: mode"):
            load_map(DATA / "maps" / name)
        return
    grid = load_map(DATA / "maps" / name)
    found = {
        "width": grid.width,
        "height": grid.height,
        "sha1": hashlib.sha1(grid.cells).hexdigest(),
        **grid.counts(),
    }
    assert found == {key: expected[key] for key in found}


def palette_image():
    image = Image.fromarray(np.arange(9, dtype=np.uint8).reshape(3, 3)).convert("P")
    image.putpalette(np.repeat(GREYS.ravel(), 3).tolist())
    return image


FORMATS = {
    "p5.pgm": b"P5\n3 3\n255\n" + GREYS.tobytes(),
    "comments.pgm": b"P5\n# CREATOR: x\n3 3\n# more\n255\n" + GREYS.tobytes(),
    "p2.pgm": b"P2\n# a\n3 3\n255\n" + " ".join(map(str, GREYS.ravel())).encode() + b"\n",
    "deep.pgm": b"P5\n3 3\n65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(),
    "deep.png": Image.fromarray(GREYS.astype(np.uint16) * 257),
    "grey.bmp": Image.fromarray(GREYS),
    "palette.png": palette_image(),
    "rgb.png": Image.fromarray(GREYS).convert("RGB"),
    "rgba.png": Image.fromarray(GREYS).convert("RGBA"),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_image_format_gives_the_same_grid(write, tmp_path, caplog, name):
    image = FORMATS[name]
    (tmp_path / name).write_bytes(image) if isinstance(image, bytes) else image.save(tmp_path / name)
    assert load_map(write("m.png", name)).cells.tolist() == CELLS
    assert ("stock map_server" in caplog.text) == (name in ("palette.png", "rgba.png"))


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        ("negate: 0", "negate: false", "utf-8"),
        ("0.05", "5e-2", "utf-8"),
        ("", "", "utf-8-sig"),
        ("", "", "utf-16"),
        ("", "", "utf-16-be"),
        ("\n", "\r\n", "utf-8"),
        ("negate", "# café\nsaved_by: someone\nnegate", "cp1252"),
        ("2, 0]", "2, 0, 0]", "utf-8"),
        ("negate", "Mode: Trinary\nnegate", "utf-8"),
        (": ", ":\t", "utf-8"),
    ],
)
def test_yaml_is_read_as_meant(write, old, new, encoding):
    grid = load_map(write(old, new, encoding))
    assert (grid.cells.tolist(), grid.resolution, grid.origin) == (CELLS, 0.05, (1, 2, 0))


def test_negate_true(write):
    assert load_map(write("negate: 0", "negate: true")).cells.tolist() == [
        [-1, 100, 100],
        [100, 100, -1],
        [0, 100, 100],
    ]


@pytest.mark.parametrize("name", ["/home/someone/maps/m.png", r"C:\Users\x\m.png", r"maps\m.png"])
def test_an_image_path_from_another_computer(write, caplog, name):
    assert load_map(write("m.png", name)).cells.tolist() == CELLS
    assert "does not exist; using" in caplog.text


def test_unexplored_grey_that_becomes_free_is_warned_of(write, caplog):
    assert load_map(write("0.196", "0.25")).cells[2, 1] == 0
    assert "unexplored" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("resolution: 0.05\n", "", "resolution"),
        ("m.png", "gone.png", "image"),
        ("m.png", "cut.pgm", "truncated"),
        ("m.png", "huge.pgm", "100,000,000"),
        ("0.05", "fine", "resolution"),
        ("0.05", "0", "resolution"),
        ("[1,", "[.nan,", "origin"),
        ("negate: 0", "negate: 0\nnegate: 1", "twice"),
    ],
)
def test_a_bad_map_gets_one_line(write, tmp_path, old, new, key):
    (tmp_path / "cut.pgm").write_bytes(b"P5\n30 30\n255\nabc")
    (tmp_path / "huge.pgm").write_bytes(b"P5\n20000 20000\n255\n")
    line = refusal(agv("map", write(old, new)))
    assert "m.yaml" in line and key in line


def test_a_turned_origin_means_the_same_everywhere():
    cells = np.zeros((60, 80), np.int8)
    cells[0, 0] = 100
    grid, centre = Grid(cells, 0.05, Pose(1, 2, 1.5708)), (0.975, 2.025)
    assert wall_boxes(grid)[0, :2] == pytest.approx(centre, abs=1e-5)
    costmap = Costmap(grid, Settings())
    assert costmap.clearance_at(np.array([centre]))[0] == pytest.approx(-0.025, abs=1e-4)
    plan = GlobalPlanner(Settings(), np.random.default_rng(0)).plan(costmap, Pose(0, 3), Goal(-1, 5))
    assert plan.path.length == pytest.approx(5**0.5, abs=0.02)
    _, axes = map_figure(grid, "")
    assert (axes.images[0].get_transform() - axes.transData).transform((0.025, 0.025)) == pytest.approx(
        centre, abs=1e-5
    )


@given(arrays(np.int8, st.tuples(st.integers(1, 9), st.integers(1, 9))))
def test_a_saved_map_reads_back(tmp_path, cells):
    save_map(Grid(cells, 0.1, Pose(1, -2, 0.5)), tmp_path / "saved.yaml")
    grid = load_map(tmp_path / "saved.yaml")
    assert np.array_equal(grid.cells, cells) and grid.origin == (1, -2, 0.5)


@given(st.integers(0, len(KEYS)), st.binary(min_size=1, max_size=6))
def test_a_damaged_file_is_read_or_refused_by_name(write, place, noise):
    path = write()
    path.write_bytes(KEYS.encode()[:place] + noise + KEYS.encode()[place:])
    try:
        assert load_map(path).cells.shape == (3, 3)
    except InputError as error:
        assert "m.yaml" in str(error)


@given(arrays(bool, (12, 15)))
def test_wall_boxes_cover_exactly_the_occupied_cells(occupied):
    covered = np.zeros_like(occupied)
    for x, y, length, width in wall_boxes(Grid(100 * occupied.astype(np.int8), 1.0)):
        covered[round(y - width / 2) : round(y + width / 2), round(x - length / 2) : round(x + length / 2)] = True
    assert np.array_equal(covered, occupied)
