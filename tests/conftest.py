import pytest
from hypothesis import HealthCheck, settings

from course_agv.settings.control import CONTROLLERS

# Seeded, and without deadlines: the first example pays for compilation.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(params=CONTROLLERS)
def chosen(request):
    """Each controller, as a change to the settings."""
    return {"controller.name": request.param}
