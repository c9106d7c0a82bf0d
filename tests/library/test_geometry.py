import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from course_agv.compiled import compiled, quick_atan2
from course_agv.geometry import Pose, arc_lengths, subdivide, wrap
from course_agv.planning.path import Path

metres = st.floats(-50, 50)
poses = st.builds(Pose, metres, metres, st.floats(-7, 7))
polylines = st.lists(st.tuples(metres, metres), min_size=2, max_size=6).map(np.array)


@given(st.floats(-100, 100))
def test_wrap_keeps_the_direction(angle):
    assert abs(wrap(angle)) <= math.pi
    assert np.exp(1j * wrap(angle)) == pytest.approx(np.exp(1j * angle))


@given(poses, poses)
def test_poses_compose_and_invert(a, b):
    back = a.inverse().compose(a.compose(b))
    assert (back.x, back.y, wrap(back.yaw - b.yaw)) == pytest.approx((b.x, b.y, 0), abs=1e-9)
    assert a.to_parent(np.array(b[:2])) == pytest.approx(a.compose(b)[:2], abs=1e-9)
    assert a.to_child(a.to_parent(np.array(b[:2]))) == pytest.approx(b[:2], abs=1e-9)


@given(polylines)
def test_subdividing_keeps_the_line(points):
    lengths = arc_lengths(subdivide(points, 0.7))
    assert lengths[-1] == pytest.approx(arc_lengths(points)[-1], abs=1e-6)
    assert (np.diff(lengths) <= 0.7 + 1e-6).all()


@given(polylines, metres, metres)
def test_projection_finds_the_nearest_place(points, x, y):
    path = Path(points)
    along, off = path.project(x, y)
    assert np.hypot(*(path.at(np.array([along]))[0] - (x, y))) == pytest.approx(off, abs=1e-6)
    assert off <= np.hypot(*(subdivide(points, 0.1) - (x, y)).T).min() + 1e-6


@compiled
def compiled_atan2(y, x):
    return quick_atan2(y, x)


@given(st.floats(-50, 50), st.floats(-50, 50))
def test_the_quick_arc_tangent(y, x):
    assume(math.hypot(x, y) > 1e-9)
    assert abs(wrap(compiled_atan2(y, x) - math.atan2(y, x))) < 1e-7
