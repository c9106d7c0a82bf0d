import shutil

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


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    if not (program := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=90_000)  # it only keeps a broken test from hanging
    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture
def page(browser):
    """Any error on its console fails the test."""
    errors = []
    with browser.new_context(viewport={"width": 1280, "height": 720}, has_touch=True) as context:
        context.set_default_timeout(90_000)
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda failure: errors.append(str(failure.error)))
        yield context.new_page()
    assert errors == []
