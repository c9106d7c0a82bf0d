"""Where compiled code is kept on disk, and when it is out of date.

numba goes by the time of a function's own file. But a helper or a constant from another file is built into the code
too, and file times change when files are copied. So the key here is the content of the file and of all that it imports.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, Iterator

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache

from course_agv.files import locked

_LIBRARY = os.path.dirname(__file__)
_IMPORT = re.compile(rb"^(?:from +(\.*[\w.]*) +)?import +(\([^)]*\)|.*)", re.MULTILINE)  # at a module's top level


def cache_for(function: Any) -> Any:
    """In numba's usual places; else in a private temporary folder; else nowhere, and it is compiled at every start."""
    with contextlib.suppress(RuntimeError, OSError):
        return _ContentCache(function)
    with contextlib.suppress(RuntimeError, OSError), _temporary_cache_folder():
        return _ContentCache(function)
    return NullCache()


class _ContentCache(FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._key = _source_key(function.__code__.co_filename, function.__globals__.get("__package__") or "")
        self._cache_file = IndexDataCacheFile(self.cache_path, f"{self._impl.filename_base}.{self._key}", self._key)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged file, as after a power cut
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        """Also removes the function's code for older sources. On a full disk, nothing is saved."""
        name, _, line_and_python = self._impl.filename_base.rpartition("-")
        # Two processes that save at once could each give the same file name to code for other argument types.
        with contextlib.suppress(OSError), locked(Path(self.cache_path), writing=True):
            for file in Path(self.cache_path).glob(f"{name}-*.{line_and_python.partition('.')[2]}.*nb[ic]"):
                if self._key not in file.name:
                    file.unlink(missing_ok=True)
            super().save_overload(signature, code)


@functools.lru_cache(maxsize=None)
def _library_key(file: str, package: str) -> str:
    return _digest(file, package, _read_once)


def _source_key(file: str, package: str) -> str:
    """A user's file is read each time, as it may be loaded again after an edit."""
    return _library_key(file, package) if file.startswith(_LIBRARY + os.sep) else _digest(file, package, _read)


def _digest(file: str, package: str, read: Any) -> str:
    """Of the file, and of those in the library or beside it that it imports, directly or not."""
    folders = _LIBRARY + os.sep, os.path.dirname(file) + os.sep
    digests, waiting = {}, [(file, package)]
    while waiting:
        source, package = waiting.pop()
        if source not in digests:
            digests[source], names = read(source, package)
            for module in filter(None, map(sys.modules.get, names)):
                imported = vars(module).get("__file__") or ""
                if imported.startswith(folders) and imported.endswith(".py"):
                    waiting.append((imported, module.__package__ or ""))
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()[:16]


def _read(file: str, package: str) -> tuple[bytes, list[str]]:
    """The file's digest, and the names that may be modules which it imports."""
    source = Path(file).read_bytes()
    names: list[str] = []
    for origin, listed in _IMPORT.findall(source):
        home, words = origin.decode(), [word.decode() for word in re.findall(rb"[\w.]+", listed)]
        if home.startswith("."):
            home = resolve_name(home, package)
        names += [home, *(f"{home}.{word}" for word in words)] if home else words
    return hashlib.sha256(source).digest(), names


_read_once = functools.lru_cache(maxsize=None)(_read)


@contextlib.contextmanager
def _temporary_cache_folder() -> Iterator[None]:
    """Code is loaded from there, so nobody else may be able to write to it."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    folder = Path(tempfile.gettempdir(), f"course_agv_compiled_{user}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != user or folder.lstat().st_mode & 0o022:
        raise PermissionError(folder)
    config: Any = numba.config
    before, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = before
