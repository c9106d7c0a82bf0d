"""gzserver and gzclient as child processes: private to one launch, and never outliving it."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import signal
import socket
import subprocess
import uuid
from pathlib import Path

from course_agv.errors import InputError
from course_agv.files import write_text
from course_agv.processes import describe_exit, lower_priority, start_child, without_colours
from course_agv.simulation.gazebo import installation
from course_agv.simulation.gazebo.transport import LOOPBACK

_ERROR = re.compile(r"^(?:\[Err\]|Error)(?: \[[^]]*\])?[: ]*(?:Code \d+ Msg: )?(.+)")
# The server needs neither sound nor a display. And it tries a world that it cannot read as a URDF too.
_HARMLESS = re.compile(r"audio device|open display|'robot' element")
# To the right of rviz on a screen 1920 pixels wide. Without a size, the window fills the screen and hides rviz.
_WINDOW = "[geometry]\nx=920\ny=40\nwidth=1000\nheight=700\n"
_QUOTED_LINES = 3
# The server waits for nobody. On a busy machine it must slow down before the nodes do, or their commands come late.
_NICENESS = 5


class Programs:
    """The server, and perhaps its window. Their logs are written in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._children: list[subprocess.Popen[bytes]] = []  # the server first
        # While this socket is bound, the port is given to nobody who asks for a free one. gzserver can still bind it.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind((LOOPBACK, 0))
        self.port: int = self._reservation.getsockname()[1]
        self.master_uri = f"http://{LOOPBACK}:{self.port}"
        self._environment = environment(self.master_uri, folder)

    def start_server(self, world: Path, seed: int, renders: bool) -> None:
        """Paused, so that time starts when the robot is ready. Only a laser on the GPU needs it to render."""
        variables = {name: value for name, value in self._environment.items() if renders or name != "DISPLAY"}
        self._start("gzserver", ("--verbose", "--pause", "--seed", seed, world), variables, world.parent)
        lower_priority(self._children[0], _NICENESS)

    def open_window(self) -> None:
        write_text(self._folder / "gui.ini", _WINDOW)
        variables = {"GAZEBO_GUI_INI_FILE": str(self._folder / "gui.ini"), **self._environment}
        self._start("gzclient", (), variables, Path.cwd())

    def convert(self, urdf: str) -> str:
        """To SDF."""
        write_text(self._folder / "robot.urdf", urdf)
        command = [str(installation.program("gz")), "sdf", "--print", "robot.urdf"]
        result = subprocess.run(command, env=self._environment, cwd=self._folder, capture_output=True, text=True)
        if result.returncode or "<sdf" not in result.stdout:
            raise InputError(f"gz sdf {describe_exit(result.returncode)}: {' '.join(result.stderr.split())}")
        return result.stdout[result.stdout.index("<sdf") :]

    def check_server(self) -> None:
        """Raises InputError, with the cause, if it has ended."""
        status = self._children[0].poll()
        if status is not None:
            last_words = "; ".join(self.errors()[-_QUOTED_LINES:] or self._lines()[-1:] * (status > 0))
            raise InputError(f"gzserver {describe_exit(status)}{': ' * bool(last_words)}{last_words}")

    def window_failure(self) -> str | None:
        """Once, if gzclient has crashed. Closing it is no failure."""
        if len(self._children) < 2 or self._children[1].poll() is None:
            return None
        status = self._children.pop().returncode
        return f"gzclient {describe_exit(status)}: {''.join(self._lines('gzclient')[-1:])}" if status else None

    def errors(self) -> list[str]:
        """What the server has complained of, such as a model or a plugin that it cannot find."""
        found = (match[1] for match in map(_ERROR.match, self._lines()) if match)
        return list(dict.fromkeys(error for error in found if not _HARMLESS.search(error)))

    def close(self) -> None:
        """Neither has anything to save, and both can take many seconds to end politely."""
        for child in self._children:
            if child.poll() is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
            child.wait()
        for program in ("server", "client", "gz"):  # each leaves its log in a folder that is named for the port
            shutil.rmtree(Path.home() / ".gazebo" / f"{program}-{self.port}", ignore_errors=True)
        self._reservation.close()

    def _start(self, name: str, arguments: tuple[object, ...], variables: dict[str, str], cwd: Path) -> None:
        program = installation.program(name)
        try:
            with open(self._folder / f"{name}.log", "wb") as log:
                streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
                self._children.append(
                    start_child((program, *arguments), signal.SIGKILL, env=variables, cwd=cwd, **streams)
                )
        except OSError as error:
            raise InputError(f"{program}: cannot be started: {error.strerror}") from None

    def _lines(self, program: str = "gzserver") -> list[str]:
        text = without_colours((self._folder / f"{program}.log").read_text(errors="replace"))
        return [line.strip() for line in text.splitlines() if line.strip()]


def environment(master_uri: str, log_folder: Path) -> dict[str, str]:
    """Gazebo's variables, as its own setup.sh would set them, but with every use of the network turned off."""
    home, variables = installation.folder(), dict(os.environ)
    for name in ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QT_QPA_PLATFORM_PLUGIN_PATH", "GAZEBO_HOSTNAME", "IGN_RELAY"):
        variables.pop(name, None)  # they would bring in the libraries of another Gazebo or Qt, or another address
    for name, ours in (
        ("GAZEBO_RESOURCE_PATH", "share/gazebo-11"),
        ("GAZEBO_MODEL_PATH", "share/gazebo-11/models"),
        ("GAZEBO_PLUGIN_PATH", "lib/gazebo-11/plugins"),
    ):
        variables[name] = os.pathsep.join(filter(None, (str(home / ours), variables.get(name))))
    variables.update(
        dict.fromkeys(("GAZEBO_IP", "GAZEBO_IP_WHITE_LIST", "IGN_IP"), LOOPBACK),
        GAZEBO_MASTER_URI=master_uri,
        IGN_PARTITION=uuid.uuid4().hex,  # Gazebo's second transport has no master, and would join other launches
        GAZEBO_LOG_PATH=str(log_folder),
        GAZEBO_SUPPRESS_EOL_WARNING="1",
        OGRE_RESOURCE_PATH=str(home / "lib/OGRE"),
        QT_QPA_PLATFORM="xcb",  # its 3D view needs X11, also under Wayland
    )
    if not os.getenv("GAZEBO_MODEL_DATABASE_URI"):
        # The second online library, Fuel, has no switch. But libcurl refuses a proxy of an unknown kind at once.
        variables.update(dict.fromkeys(("http_proxy", "https_proxy"), "offline://offline"), no_proxy="", NO_PROXY="")
        variables["GAZEBO_MODEL_DATABASE_URI"] = "/"
    return variables
