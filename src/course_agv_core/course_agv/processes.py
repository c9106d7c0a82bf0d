"""Child processes that end with their parent, and a network that does not reach beyond this machine. Linux only.

`python -m course_agv.processes COMMAND...` runs a command in such a network. With no command, it only tries.
"""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import re
import signal
import socket
import struct
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any, Iterator, Sequence

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36  # of prctl(2)
_CLONE_NEWUSER, _CLONE_NEWNET = 0x10000000, 0x40000000  # of unshare(2)
_SIOCGIFFLAGS, _SIOCSIFFLAGS, _IFF_UP = 0x8913, 0x8914, 1  # of netdevice(7)


def start_child(command: Sequence[object], last_signal: signal.Signals, **options: Any) -> subprocess.Popen[Any]:
    """A process that gets `last_signal` when the calling thread ends, even by SIGKILL. Ctrl-C does not reach it."""
    parent = os.getpid()
    _prctl()  # nothing may be loaded between fork and exec

    def tie_to_parent() -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job inherits an ignored SIGINT
        end_with_parent(last_signal, parent)

    return subprocess.Popen(list(map(str, command)), start_new_session=True, preexec_fn=tie_to_parent, **options)


def end_with_parent(last_signal: signal.Signals, parent: int | None) -> None:
    """This process gets the signal when the thread ends that started it."""
    _prctl()(_PR_SET_PDEATHSIG, last_signal)
    if os.getppid() != parent:  # it ended just before that call
        os._exit(1)


@functools.lru_cache(maxsize=None)
def _prctl() -> Any:
    return ctypes.CDLL(None).prctl


def lower_priority(child: subprocess.Popen[Any], niceness: int) -> None:
    """Linux may share the CPU by sessions first (autogroups, in sched(7)), and a child of ours has its own session."""
    with contextlib.suppress(OSError):  # it has ended, or its priority is lower already, or there are no autogroups
        os.setpriority(os.PRIO_PROCESS, child.pid, niceness)
        Path(f"/proc/{child.pid}/autogroup").write_text(str(niceness))


@contextlib.contextmanager
def ending_orphans() -> Iterator[None]:
    """If a child dies in this block, its children become ours. At the end, each of our children gets a Ctrl-C."""
    _prctl()(_PR_SET_CHILD_SUBREAPER, 1)
    try:
        yield
    finally:
        for status in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):  # it has ended, or leads no group
                if int(status.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                    os.killpg(int(status.parent.name), signal.SIGINT)


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C only sets the event, and raises KeyboardInterrupt when the block has ended. On any system."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield pressed
        return
    handler: Any = signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed.is_set():
        handler(signal.SIGINT, None)


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def without_colours(output: str) -> str:
    return re.sub(r"\x1b\[[0-9;]*m", "", output)


def describe_exit(status: int) -> str:
    """A process's return code, in words."""
    return f"was ended by {signal.Signals(-status).name}" if status < 0 else f"ended with exit status {status}"


def has_only_loopback() -> bool:
    """Whether the loopback interface is the only one that is up. Some kernels add idle tunnels to every namespace."""
    import fcntl  # not on Windows

    with socket.socket() as probe:
        for _, name in socket.if_nameindex():
            answer = fcntl.ioctl(probe, _SIOCGIFFLAGS, struct.pack("16s24x", name.encode()))
            if name != "lo" and struct.unpack_from("16xH", answer)[0] & _IFF_UP:
                return False
    return True


def with_only_loopback(command: Sequence[str]) -> list[str]:
    """The command line that runs `command` in a network namespace of its own."""
    return [sys.executable, "-m", __name__, *command]


@functools.lru_cache(maxsize=None)
def can_isolate_network() -> bool:
    """Containers and some distributions forbid network namespaces."""
    return subprocess.run(with_only_loopback([]), capture_output=True).returncode == 0


def _enter_network_namespace() -> None:
    """Without root rights this needs a user namespace too, in which the user stays who they are."""
    import fcntl

    libc, user, group = ctypes.CDLL(None, use_errno=True), os.getuid(), os.getgid()
    if libc.unshare(_CLONE_NEWNET) != 0:
        if libc.unshare(_CLONE_NEWUSER | _CLONE_NEWNET) != 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        for name, text in (("setgroups", "deny"), ("uid_map", f"{user} {user} 1"), ("gid_map", f"{group} {group} 1")):
            Path("/proc/self", name).write_text(text)
    with socket.socket() as probe:
        fcntl.ioctl(probe, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))


if __name__ == "__main__":
    try:
        _enter_network_namespace()
    except OSError as error:
        sys.exit(f"A network namespace cannot be made here: {error.strerror}")
    if sys.argv[1:]:
        os.execvp(sys.argv[1], sys.argv[1:])
