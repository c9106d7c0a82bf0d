"""A directive is the same after its trip through a topic."""

import math

import numpy as np
import pytest
from course_agv_nav.msg import Directive as Message

from course_agv.errors import InputError
from course_agv.navigation.directive import Directive, Mode
from course_agv.navigation.state import FollowerState
from course_agv.planning.path import Path
from course_agv.settings.planning import GoalSettings
from course_agv_ros.directives import directive_from, message_from, path_in

pytestmark = pytest.mark.ros
POINTS = np.array([(0.0, 0.0), (1.0, 0.0), (0.5, 0.0)])


@pytest.mark.parametrize(
    "sent",
    [
        Directive(),
        Directive(Mode.FOLLOW, Path(POINTS), GoalSettings(0.3, 0.2), 0.4, True, cleared_at=0.0),
        Directive(Mode.RECOVER, Path(POINTS, 0.0, np.array((math.nan, 0, 0))), recovery=FollowerState.CLEARING),
    ],
)
def test_a_round_trip(sent):
    message = message_from(Message, sent, 1, None)
    got = directive_from(message, path_in(message))
    assert got._replace(path=None) == sent._replace(path=None)
    assert got.path is sent.path is None or got.path.has_the_points_of(sent.path)
    np.testing.assert_equal(getattr(got.path, "yaws", None), getattr(sent.path, "yaws", None))


@pytest.mark.parametrize(
    ("field", "value"), [("mode", "fly"), ("x", [1.0]), ("y", [0, math.nan, 0]), ("tolerance", 0), ("speed_limit", -1)]
)
def test_nonsense_is_refused(field, value):
    message = message_from(Message, Directive(Mode.FOLLOW, Path(POINTS)), 1, None)
    setattr(message, field, value)
    with pytest.raises(InputError):
        directive_from(message, path_in(message))
