"""As sitecustomize.py, this hides from course_agv what Windows does not have. Other packages still see all of it."""

import builtins
import sys

MISSING = {
    "os": "fork setsid killpg getuid geteuid getgid sched_getaffinity setpriority sysconf O_DIRECTORY",
    "signal": "SIGKILL SIGHUP SIGQUIT SIGALRM SIGSTOP alarm",
    "ctypes": "CDLL",
    "sys": "",
}
real_import = builtins.__import__


class Reduced:
    def __init__(self, module):
        self._module = module

    def __getattr__(self, name):
        if name in MISSING[self._module.__name__].split():
            raise AttributeError(name)
        return "win32" if name == "platform" else getattr(self._module, name)

    def __setattr__(self, name, value):
        object.__setattr__(self, name, value) if name == "_module" else setattr(self._module, name, value)


def reduced_import(name, scope=None, *arguments, **keywords):
    is_ours = (scope or {}).get("__name__", "").startswith("course_agv")
    if is_ours and name in ("fcntl", "resource", "termios", "tty", "pwd"):
        raise ImportError(name)
    module = real_import(name, scope, *arguments, **keywords)
    return Reduced(sys.modules[name]) if is_ours and name in MISSING else module


builtins.__import__ = reduced_import
