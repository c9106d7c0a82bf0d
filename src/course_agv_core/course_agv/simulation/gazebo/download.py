"""Installs Gazebo from conda-forge, with no root rights and no conda. `./agv setup --gazebo` runs this file.

Each package is kept in the user's cache as it arrives, so an interrupted download goes on from there.
"""

from __future__ import annotations

import asyncio
import contextlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any, Iterator

from course_agv.errors import InputError
from course_agv.files import atomic, locked, make_folder, write_text
from course_agv.ros_commands import missing_gazebo_ros
from course_agv.simulation.gazebo import installation

_PLATFORMS = {"x86_64": "linux-64", "aarch64": "linux-aarch64"}
_OLDEST_PYTHON = (3, 10)  # that py-rattler supports
_UNPACKED = 4.0  # bytes on disk for each byte of the download
_MB, _GB = 1e6, 1e9


def ensure_gazebo() -> None:
    """Install it unless it, or gazebo_ros, is here already. Raises InputError if that cannot be done."""
    if installation.is_installed() or not missing_gazebo_ros():
        return
    subdir = conda_platform()
    try:
        import google.protobuf  # noqa: F401
        import rattler
        from rattler.exceptions import GatewayError, InstallerError, SolverError
    except ImportError:
        raise InputError(f"Gazebo's installer is missing: run {installation.HOW_TO_INSTALL} in a checkout") from None
    make_folder(installation.folder())
    try:
        with locked(installation.folder(), writing=True), _interruptible():
            if not installation.is_installed():  # by the process that this one has waited for
                asyncio.run(_install(rattler, subdir))
    except SolverError:
        raise InputError(_no_build()) from None
    except (GatewayError, InstallerError, OSError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"Gazebo could not be installed: {cause}. Run the command again to continue") from None


def conda_platform() -> str:
    if platform.system() != "Linux" or platform.machine() not in _PLATFORMS:
        raise InputError(_no_build())
    if sys.version_info < _OLDEST_PYTHON:
        raise InputError("Gazebo's installer needs Python 3.10 or later; on Noetic, install gazebo_ros with apt")
    return _PLATFORMS[platform.machine()]


def _no_build() -> str:
    here = f"{platform.system()} on {platform.machine()}"
    return f"Gazebo {installation.VERSION} has no usable build for {here}. The built-in simulator works without it"


async def _install(rattler: Any, subdir: str) -> None:
    cache, folder, client = _cache_folder(), installation.folder(), rattler.Client.default_client()
    _start_afresh(folder)
    records = await rattler.solve(
        ["conda-forge"],
        installation.PACKAGES,
        gateway=rattler.Gateway(cache / "index", client=client),
        platforms=[subdir, "noarch"],
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    packages = rattler.PackageCache(cache / "packages")
    cached = await packages.index()
    total = sum(record.size or 0 for record in records)
    needed = sum(record.size or 0 for record in records if not cached.contains_record(record))
    _check_space(cache, needed * _UNPACKED)
    _say(
        f"Gazebo {installation.VERSION}: {needed / _MB:.0f} of {total / _MB:.0f} MB to download, "
        f"about {total * _UNPACKED / _GB:.1f} GB on disk, in {folder}\n"
    )
    with contextlib.closing(_Progress(records)) as progress:
        await rattler.install(records, folder, package_cache=packages, client=client, reporter=progress)
        _compile_messages()
        file, text = installation.receipt()
        with atomic(file) as scratch:
            scratch.write_bytes(os.fsencode(text))


def _cache_folder() -> Path:
    """In the user's cache, which all checkouts share, or else beside the installation."""
    with contextlib.suppress(InputError):
        cache = Path(os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "course_agv", "gazebo")
        make_folder(cache)
        if os.access(cache, os.W_OK):
            return cache
    cache = installation.folder().with_name("gazebo_downloads")
    make_folder(cache)
    return cache


def _start_afresh(folder: Path) -> None:
    """Remove an interrupted or older installation, but nothing else."""
    receipt = installation.receipt()[0]
    if not receipt.exists() and any(folder.iterdir()):
        raise InputError(f"{folder}: holds other files; set COURSE_AGV_GAZEBO to a new folder")
    write_text(receipt, "")
    for entry in set(folder.iterdir()) - {receipt}:
        shutil.rmtree(entry) if entry.is_dir() and not entry.is_symlink() else entry.unlink()


def _check_space(folder: Path, needed: float) -> None:
    free = shutil.disk_usage(folder).free
    if free < needed:
        raise InputError(f"{folder}: Gazebo needs {needed / _GB:.1f} GB there, and {free / _GB:.1f} GB are free")


def _compile_messages() -> None:
    """This runs one of the new programs too, and so shows that they work on this machine."""
    sources = installation.folder() / "include/gazebo-11/gazebo/msgs/proto"
    command = [str(installation.program("protoc")), f"--descriptor_set_out={installation.message_definitions()}"]
    command += ["--include_imports", *sorted(file.name for file in sources.glob("*.proto"))]
    result = subprocess.run(command, cwd=sources, capture_output=True, text=True)
    if result.returncode:
        raise OSError(f"protoc failed: {result.stderr[-200:]}")


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C ends the process at once, as the installer's threads would go on downloading."""

    def stop(*_: object) -> None:
        os.write(2, b"\n[agv] Interrupted. Run the command again to continue the download.\n")
        os._exit(130)

    before = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


class _Progress:
    """One line of progress: rewritten on a terminal, and growing in a log. rattler calls it from several threads."""

    _TITLE = "Installing Gazebo"

    def __init__(self, records: list[Any]) -> None:
        self._sizes = {record.name.normalized: record.size or 0 for record in records}
        self._names: list[str] = []  # by token
        self._arrived = dict.fromkeys(self._sizes, 0)  # bytes
        self._percent, self._began, self._lock = 0, time.monotonic(), threading.Lock()
        _say(f"{self._TITLE} ")

    def on_populate_cache_start(self, operation: int, name: str) -> int:
        with self._lock:
            self._names.append(name)
            return len(self._names) - 1

    def on_download_start(self, token: int) -> int:
        return token

    def on_download_progress(self, token: int, arrived: int, total: int | None) -> None:
        self._show(self._names[token], arrived)

    def on_populate_cache_complete(self, token: int) -> None:
        self._show(self._names[token], self._sizes[self._names[token]])

    def __getattr__(self, other_event: str) -> Any:
        return lambda *_: 0

    def close(self) -> None:
        print(f"({time.monotonic() - self._began:.0f} s)", file=sys.stderr, flush=True)

    def _show(self, name: str, arrived: int) -> None:
        with self._lock:
            self._arrived[name] = arrived
            percent = 100 * sum(self._arrived.values()) // sum(self._sizes.values())
            if sys.stderr.isatty() and percent > self._percent:
                print(f"\r[agv] {self._TITLE} {percent}% ", end="", file=sys.stderr, flush=True)
            elif percent // 10 > self._percent // 10:
                print(f"{percent}% ", end="", file=sys.stderr, flush=True)
            self._percent = max(percent, self._percent)


def _say(text: str) -> None:
    print(f"[agv] {text}", end="", file=sys.stderr, flush=True)


def install_in_a_new_process() -> bool:
    """Whether Gazebo is there afterwards. The other process says why not."""
    return subprocess.run([sys.executable, "-m", __name__]).returncode == 0


if __name__ == "__main__":
    try:
        ensure_gazebo()
    except InputError as refusal:
        _say(f"{refusal}\n")
        os._exit(1)
    os._exit(0)  # rattler's threads can crash an interpreter that shuts down in the usual way
