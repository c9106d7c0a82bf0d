import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.xdist_group("installed"))  # they share the installation


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The environment in which Python finds the wheel's package. Compiled code is copied there, to save time."""
    folder, source = tmp_path_factory.mktemp("site"), ROOT / "src/course_agv_core"
    options = "--no-deps", "--no-index", "--no-build-isolation", "--target", folder
    subprocess.run([sys.executable, "-m", "pip", "-q", "install", *options, ROOT], check=True)
    for file in source.rglob("*.nb[ic]"):
        if (copy := folder / file.relative_to(source)).parent.is_dir():
            shutil.copy(file, copy)
    return {**os.environ, "PYTHONPATH": str(folder)}
