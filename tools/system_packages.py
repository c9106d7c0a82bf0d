"""Lets the venv see the system's Python packages, which is where ROS is, but keeps them from the venv's own packages.

pip has brought all that those need. What else they try to import is optional, and the system's copy may be too old for
them: an old `coverage` breaks numba, for one. Set-up copies this file into the venv, which loads it at each start.
"""

import os
import site
import sys
from importlib.machinery import PathFinder

_VENV = os.path.dirname(__file__)
_STANDARD_LIBRARY = os.path.dirname(os.__file__)
_SYSTEM = [site.getusersitepackages(), *site.getsitepackages([sys.base_prefix])]


class SystemFinder:
    """Python asks it last, for what is found nowhere else."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        if path is not None or _importing_file().startswith(_VENV):
            return None
        return PathFinder.find_spec(name, _SYSTEM)


def _importing_file():
    """The nearest caller that is not part of Python's import machinery."""
    frame = sys._getframe(2)
    while frame and frame.f_code.co_filename.startswith(("<frozen", os.path.join(_STANDARD_LIBRARY, "importlib"))):
        frame = frame.f_back
    return frame.f_code.co_filename if frame else ""


sys.meta_path.append(SystemFinder)
