"""How the library's objects show themselves in Jupyter. The drawing code is imported when it is first needed."""

from __future__ import annotations

import html
from typing import Any, Protocol


class Pictured:
    """Jupyter shows it as a picture."""

    def _repr_png_(self) -> bytes:
        from course_agv.reports.cells import picture_of

        return picture_of(self)


class Html:
    """A whole page, in a frame of its own in the notebook."""

    def __init__(self, page: str, title: str, height: int) -> None:
        self._page, self._title, self._height = page, title, height

    def __repr__(self) -> str:
        return f"<{self._title}; a notebook shows it>"

    def _repr_html_(self) -> str:
        return iframe(self._title, self._height, srcdoc=self._page, sandbox="allow-scripts")


class Frame(Protocol):
    """The live view of a simulation."""

    address: str

    def close(self) -> None: ...


def iframe(title: str, height: int, **attributes: str) -> str:
    given = " ".join(f'{name}="{html.escape(value)}"' for name, value in {"title": title, **attributes}.items())
    return f'<iframe {given} style="width: 100%; height: {height}px; border: 0; background: white"></iframe>'


def replay_of(run: Any) -> Html:
    from course_agv.reports.cells import replay_page

    return Html(replay_page(run), "Replay of the run", 640)


def live_view_of(simulation: Any, paused: bool) -> Frame:
    from course_agv.live.background import view_of

    return view_of(simulation, paused)
