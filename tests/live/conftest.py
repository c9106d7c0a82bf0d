import contextlib

import pytest

import course_agv
from course_agv.maps.rooms import room

NAME = "<img src=x onerror=alert(1)>"


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.xdist_group(item.path.name))  # a file's tests share a browser


@pytest.fixture
def sim(tmp_path, monkeypatch):
    """A room of 8 × 5 m, with half a wall across it."""
    monkeypatch.chdir(tmp_path)
    grid = room(8, 5, walls=[(4, 0, 4.1, 2.2)])
    return course_agv.Simulation(course_agv.make_scenario(grid, (1, 1, 0), [(2, 1), (2, 2)], name=NAME))


@pytest.fixture
def view(sim, caplog):
    with contextlib.closing(sim.show()) as view:
        yield view
    assert [record.message for record in caplog.get_records("call") if record.exc_info] == []
