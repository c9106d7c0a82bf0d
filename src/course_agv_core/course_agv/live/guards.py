"""Who may talk to the server, and how much. The server can move a real robot."""

from __future__ import annotations

import re
import secrets
from typing import Sequence

LOOPBACK = "127.0.0.1"
LARGEST_MESSAGE = 4096  # bytes
MOST_TABS = 16
_RATE, _BURST = 60.0, 120.0  # messages a second, and at once
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")  # with any port, as an ssh tunnel may change it


def new_token() -> str:
    return secrets.token_hex(16)


def objection(token: str, given: str, hosts: Sequence[str], origins: Sequence[str], needs_origin: bool) -> str:
    """Why a request with this token and these headers is refused, or nothing.

    Another site's page can reach loopback in two ways. Directly, and then Origin names that site; or through a name of
    its own that resolves to 127.0.0.1, and then Host does.
    """
    if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
        return "The Host header does not name this computer."
    if (origins or needs_origin) and list(origins) != [f"http://{hosts[0]}"]:
        return "The Origin header does not name this page."
    if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
        return "The token is missing or wrong. Open the whole address that was printed in the terminal."
    return ""


class RateLimit:
    """A token bucket."""

    def __init__(self, now: float) -> None:
        self._left, self._time = _BURST, now

    def admit(self, now: float) -> bool:
        self._left, self._time = min(self._left + _RATE * (now - self._time), _BURST) - 1, now
        return self._left >= 0
