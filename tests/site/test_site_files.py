import json
import logging

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from course_agv import InputError, Pose, load_map, load_scenario, load_site
from course_agv.maps.grid import Grid
from course_agv.maps.site import editing
from course_agv.maps.site.reader import read_site
from course_agv.maps.site.site import NO_SITE
from course_agv.maps.site.writer import save_site, site_keys
from course_agv.maps.site.zones import as_walls, polygons_of
from support import DATA, ROOT, agv, needs_data, refusal

SAMPLE, DEPOT = ROOT / "tests/data/site_format_1/site.yaml", DATA / "maps/nav2_depot"
SQUARE = "[[1, 1], [3, 1], [3, 3], [1, 3]]"


def graph(nodes, edges):
    points = [{"properties": {"id": key}, "geometry": {"type": "Point", "coordinates": at}} for key, at in nodes]
    return {"features": [*points, *({"properties": edge, "geometry": {"type": "LineString"}} for edge in edges)]}


def test_format_1_is_read_whole_and_saved_again(tmp_path):
    site = load_site(SAMPLE)
    assert [(zone.name, zone.enabled) for zone in site.zones[:2]] == [("keep_out 1", True), ("Ring", False)]
    assert site.zones[1].areas[0].polygon.area == 8.5 and len(site.keep_out) == 1
    assert [area.limit.for_robot(0.8) for area in site.slow_areas] == [0.3, 0.4, 0.1]
    assert len(site.lanes) == 8 and {lane.limit.for_robot(1.0) for lane in site.lanes} == {0.5, 0.8}  # one is split
    charger, conveyor = site.station("CHARGER"), site.station("conveyor")
    assert charger.approach[:2] == pytest.approx((10.1, 2), abs=0.01) and charger.dock.polylines[0][1, 0] == -0.4
    assert conveyor.approach == pytest.approx((10, 6.1, 0.1)) and len(conveyor.dock.segments) == 3
    assert (charger.dock.speed, conveyor.dock.tolerance, conveyor.dock.retries) == (0.05, 0.02, 0)
    save_site(site, tmp_path / "again.yaml")
    again = load_site(tmp_path / "again.yaml")
    assert site_keys(again) == site_keys(site) and set(again.lanes) == set(site.lanes)


def test_every_key_is_optional(tmp_path):
    for text in ("", "keep_out:\nlanes:\nstations:\n"):
        (tmp_path / "site.yaml").write_text(text)
        assert not load_site(tmp_path / "site.yaml")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("keep_out: [{name: bow, polygon: [[0, 0], [2, 2], [2, 0], [0, 2]]}]", "'bow'.*crosses itself at .1, 1."),
        ("keep_out: [{polygon: [[0, 0], [1, 1], [2, 2]]}]", "keep_out 1: polygon: has no area"),
        ("keep_out: [{polygon: [[0, 0], [1, 1]]}]", "three or more"),
        ("keep_out: [{polygon: [[0, 0], [1, .nan], [2, 0]]}]", "finite"),
        (f"keep_out: [{{polygon: {SQUARE}, max_speed: 1}}]", "unknown key 'max_speed'"),
        (f"speed_limits: [{{polygon: {SQUARE}}}]", "'max_speed' is missing"),
        (f"speed_limits: [{{polygon: {SQUARE}, max_speed: 0}}]", "max_speed: must be at least"),
        ("keep_out: [{mask: none.yaml}]", "keep_out 1: .*none.yaml: cannot be read"),
        (f"keep_out: [{{name: a, polygon: {SQUARE}}}, {{name: A, polygon: {SQUARE}}}]", "2 zones have the name 'a'"),
        ("keepout: []", "did you mean 'keep_out'"),
        ("format_version: 2", "later release"),
        ("lanes: site.yaml", "not a GeoJSON file"),
        ("lanes: [{points: [[0, 0], [0, 0]]}]", "lane 1: expected two or more different"),
        ("lanes: [[[0, 0], [1e7, 0]]]", "longer than the limit"),
        (
            f"keep_out: [{{name: pit, polygon: {SQUARE}}}]\nstations: {{a: [2, 2]}}",
            "'a' is inside the keep-out zone 'pit'",
        ),
        (
            f"keep_out: [{{polygon: {SQUARE}}}]\nstations: {{a: {{pose: [3.6, 2, 0], dock: yes}}}}",
            "approach to the station 'a'",
        ),
        ("stations: {a: {pose: [1, 1], dock: yes}}", "'a': pose: .*needs a heading"),
        ("stations: {a: {pose: [1, 1, 0], dock: {outline: [[0.4, -1], [0.4, 1]]}}}", "needs a corner"),
        ("stations: {a: {pose: [1, 1, 0], dock: {approach: [2, 1]}}}", "approach: must be .* behind"),
        ("stations: {a: {pose: [1, 1, 0], dock: {sped: 1}}}", "did you mean 'speed'"),
        (
            "lanes: [[[0, 0], [4, 0]], [[0, 4], [4, 4]]]\nstations: {a: [0, 0], b: [4, 0], island: [4, 4]}",
            "'island' cannot be reached by the lanes",
        ),
    ],
)
def test_a_mistake_gets_one_line_that_names_it(tmp_path, text, words):
    (tmp_path / "site.yaml").write_text(text)
    with pytest.raises(InputError, match=f"^{tmp_path}/site.yaml: .*{words}") as error:
        load_site(tmp_path / "site.yaml")
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("goals: [inbund]", "goal 1: there is no station 'inbund' .did you mean 'inbound'"),
        ("goals: [{go: far, on_failure: ignore}]", "stop, retry, skip"),
        ("goals: [{wait: 3}]", "'go' is missing"),
        ("goals: [{go: far, wait: -1}]", "wait: must be from 0"),
        ("goals: [far]\nrepeat: 0", "repeat: must be from 1"),
        ("goals: [far]\nrepeat: {times: 2, duration: 5}", "either"),
        ("goals: [far, inbound]", "'inbound' cannot be reached by the lanes from the station 'far'"),
        ("goals: [inbound, far]\nrepeat: 2", "'inbound' cannot be reached by the lanes from the station 'far'"),
        ("start: [6, 1]", "'inbound' cannot be reached by the lanes from the robot's start"),
        ("walls: [[8, 0, 8, 3]]", "'far' is in a wall"),
        ("moved_docks: {far: [1, 1, 0]}", "'far' has no dock"),
    ],
)
def test_a_scenario_is_checked_against_its_site(tmp_path, text, words):
    (tmp_path / "site.yaml").write_text("lanes: [[[1, 1], [8, 1]]]\nstations: {inbound: [2, 1], Far: [8, 1]}")
    start = "" if "start" in text else "start: [1, 1]\n"
    (tmp_path / "s.yaml").write_text(f"bounds: [0, 0, 10, 4]\n{start}site: site.yaml\n{text}")
    with pytest.raises(InputError, match=f"^{tmp_path}/s.yaml: .*{words}"):
        load_scenario(tmp_path / "s.yaml")


def test_the_command_line_checks_and_draws_a_site(tmp_path):
    assert agv("map", "shift", "--plot", tmp_path / "a.png").returncode == 0 and (tmp_path / "a.png").exists()
    (tmp_path / "bad.yaml").write_text("stations: {a: [500, 0]}")
    assert "bad.yaml: the station 'a' is off the map" in refusal(
        agv("run", "office", "--site", "bad.yaml", cwd=tmp_path)
    )


def test_a_speed_masks_values_are_nav2s(tmp_path):
    Image.fromarray(np.array([[255, 254, 191, 127, 0]], np.uint8)).save(tmp_path / "m.png")
    keys = "image: m.png\nmode: scale\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 1\nfree_thresh: 0"
    (tmp_path / "m.yaml").write_text(keys)
    areas = read_site({"speed_limits": [{"mask": "m.yaml"}]}, folder=tmp_path).slow_areas
    assert [(area.polygon.bounds[0], area.limit.max_percent) for area in areas] == [(2, 75), (3, 50)]


def test_an_empty_site_file_loads_with_a_warning(tmp_path, caplog):
    (tmp_path / "site.yaml").write_text("")
    assert (
        not load_site(tmp_path / "site.yaml").zones
        and not load_scenario("office", site=tmp_path / "site.yaml").site.zones
    )
    assert caplog.messages == [f"{tmp_path / 'site.yaml'}: the site has no zones, lanes or stations"] * 2


def test_a_graphs_oddities_get_warnings_and_its_mistakes_one_line(caplog):
    nodes = [(1, [0, 0]), (2, [3, 0, 0]), (3, [3, 3])]
    edges = [
        {"id": 7, "startid": 1, "endid": 2, "metadata": {"speed_limit": 0.85}},
        {"id": 7, "startid": 2, "endid": 1, "metadata": {"abs_speed_limit": 0.3, "speed_limit": 0}},
    ]
    lanes = read_site({"lanes": graph(nodes, edges)}).lanes
    assert [lane.limit.for_robot(1.0) for lane in lanes] == pytest.approx([0.0085, 0.3])
    repeated, unreached, percent = caplog.messages
    assert "repeated" in repeated and unreached.endswith("nodes: 3") and "percentage" in percent
    for wrong, words in (
        (graph(nodes, [{"id": 9, "startid": 1, "endid": 5}]), "edge 9: there is no node 5"),
        (graph([*nodes, (3, [1, 1])], edges), "two nodes have the id 3"),
        (graph(nodes, []), "no edges"),
    ):
        with pytest.raises(InputError, match=words):
            read_site({"lanes": wrong})


@needs_data
def test_nav2s_own_files_load_unchanged(tmp_path, caplog):
    keys = {"keep_out": [{"mask": "depot_keepout.yaml"}], "speed_limits": [{"mask": "depot_speed.yaml"}]}
    with caplog.at_level(logging.WARNING):
        site = read_site({**keys, "lanes": "depot_graph.geojson"}, folder=DEPOT)
    assert len(caplog.messages) == 1 and "10006, 10007, 10012, 10013, 10020, 10021" in caplog.text
    cells = load_map(DEPOT / "depot_keepout.yaml").occupied().sum()
    assert sum(polygon.area for _, polygon in site.keep_out) == pytest.approx(cells * 0.05**2)
    assert {area.limit.max_percent for area in site.slow_areas} == {50, 75, 80} and len(site.lanes) == 72
    assert len(read_site({"lanes": "sample_graph.geojson"}, folder=DEPOT).lanes) == 24 and "percentage" in caplog.text
    save_site(site, tmp_path / "site.yaml")
    assert "depot_keepout.yaml" in (tmp_path / "site.yaml").read_text()
    stored = read_site(json.loads(json.dumps(site_keys(site))))
    assert site_keys(load_site(tmp_path / "site.yaml")) == site_keys(site) and set(stored.lanes) == set(site.lanes)


def test_a_site_that_is_sent_cannot_name_a_file():
    for keys in ({"lanes": "/etc/passwd"}, {"keep_out": [{"mask": "mask.yaml"}]}):
        with pytest.raises(InputError, match="a file cannot be named"):
            read_site(keys)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10**6), st.floats(-4, 4))
def test_a_masks_polygons_cover_exactly_its_cells_and_survive_storing(seed, yaw):
    cells = np.random.default_rng(seed).random((7, 9)) < 0.55
    grid = Grid(np.zeros((7, 9), np.int8), 0.13, Pose(1000.3, -2, yaw))
    polygons, centres = polygons_of(grid, cells), grid.to_world(np.moveaxis(np.mgrid[:7, :9][::-1], 0, -1) + 0.5)
    covered = np.any([shapely.contains_xy(each, *np.moveaxis(centres, -1, 0)) for each in polygons], axis=0)
    assert (covered == cells).all() and as_walls(grid, polygons).occupied()[cells].all()
    zone = {
        "areas": [
            {"polygon": each.exterior.coords[:], "holes": [hole.coords[:] for hole in each.interiors]}
            for each in polygons
        ]
    }
    site = read_site({"keep_out": [json.loads(json.dumps(zone))]})
    assert len(read_site(json.loads(json.dumps(site_keys(site)))).keep_out) == len(polygons)


scalars = st.one_of(st.none(), st.booleans(), st.floats(), st.integers(-3, 3), st.sampled_from(["", "a", "1", "map"]))
names = (
    "keep_out speed_limits lanes stations polygon holes areas points pose dock outline marker approach name features"
)
trees = st.recursive(
    scalars,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(names.split()), inner, max_size=3),
    max_leaves=14,
)


def paths_in(tree):
    yield ()
    for key in tree if isinstance(tree, dict) else range(len(tree)) if isinstance(tree, list) else ():
        yield from ((key, *rest) for rest in paths_in(tree[key]))


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.data(), trees, st.booleans())
def test_any_value_anywhere_is_read_or_refused(data, value, as_a_graph):
    keys = json.loads(json.dumps(site_keys(load_site(SAMPLE))))
    if as_a_graph:
        keys = {"lanes": graph([(1, [0, 0]), (2, [1, 0])], [{"id": 3, "startid": 1, "endid": 2, "metadata": {}}])}
    *parents, last = data.draw(st.sampled_from(list(paths_in(keys))[1:]))
    branch = keys
    for key in parents:
        branch = branch[key]
    branch[last] = value
    try:
        stored = site_keys(read_site(keys))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert site_keys(read_site(json.loads(json.dumps(stored)))).keys() == stored.keys()


def test_a_drawn_lane_joins_splits_and_replaces_the_others():
    site = editing.with_new_lane(NO_SITE, (0, 0), (4, 0), {"two_way": True}, 0.2)
    site = editing.with_new_lane(site, (2, 0.1), (2, 3), {}, 0.2)
    site = editing.with_new_lane(site, (2.1, 0.1), (3.9, 0), {"max_speed": 0.2}, 0.2)
    ends = {lane[:2] for lane in site.lanes}
    assert ends == {((0, 0), (2, 0)), ((2, 0), (0, 0)), ((2, 0), (2, 3)), ((2, 0), (4, 0))}
    assert len(editing.without_the_thing_at(site, (1, 0.1), 0.2).lanes) == 2
