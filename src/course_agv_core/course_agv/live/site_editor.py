"""The page's orders that change the site. Each method has an order's name, and may raise InputError."""

from __future__ import annotations

from pathlib import Path
from typing import Callable, Iterable

from course_agv.errors import InputError
from course_agv.footprint import Footprint
from course_agv.geometry import Pose
from course_agv.live.folders import new_folder
from course_agv.live.server import LiveServer
from course_agv.maps.grid import Grid
from course_agv.maps.site import editing
from course_agv.maps.site.checks import check_site
from course_agv.maps.site.site import Site
from course_agv.maps.site.writer import save_site
from course_agv.matching.dock_recording import DockRecording
from course_agv.perception.scan import Scan
from course_agv.reports.site_shapes import site_shapes


class SiteEditor:
    """`present` gives the site and its map, and `use` puts an edited site in its place. Files are saved in `out`."""

    def __init__(
        self,
        server: LiveServer,
        present: Callable[[], tuple[Site, Grid | None]],
        use: Callable[[Site], None],
        out: Path,
    ) -> None:
        self._server, self._present, self._use, self._out = server, present, use, out.absolute()
        self._posted: Site | None = None
        self._wanted: tuple[str, bool] | None = None  # the name of a dock that is to be recorded, and its `reverse`
        self._recording: DockRecording | None = None

    @property
    def site(self) -> Site:
        return self._present()[0]

    @property
    def mistake(self) -> str:
        """For which the site would be refused when it is loaded. While it is being drawn, it may have one."""
        try:
            check_site(*self._present())
        except InputError as error:
            return str(error)
        return ""

    def post(self) -> None:
        if (site := self.site) is not self._posted:
            self._posted = site
            self._server.board.post({"site": {**site_shapes(site), "mistake": self.mistake}})

    def draw_keep_out(self, name: str, corners: list[list[float]]) -> None:
        self._use(editing.with_new_zone(self.site, "keep_out", {"name": name, "polygon": corners}))

    def draw_speed_limit(self, name: str, corners: list[list[float]], max_speed: float | None) -> None:
        if max_speed is None:
            raise InputError("enter the speed limit first")
        keys = {"name": name, "polygon": corners, "max_speed": max_speed}
        self._use(editing.with_new_zone(self.site, "speed_limits", keys))

    def draw_lane(
        self, x: float, y: float, to_x: float, to_y: float, two_way: bool, max_speed: float | None, reach: float
    ) -> None:
        keys = {"two_way": two_way, "max_speed": max_speed}
        self._use(editing.with_new_lane(self.site, (x, y), (to_x, to_y), keys, reach))

    def draw_station(self, x: float, y: float, yaw: float | None, name: str, dock: str) -> None:
        if dock != "none" and yaw is None:
            raise InputError("a station with a dock needs a heading; drag on the map to give one")
        pose = [round(value, 3) for value in (x, y, yaw) if value is not None]
        keys = {"pose": pose, "dock": None if dock == "none" else {"reverse": dock == "reverse"}}
        self._use(editing.with_station(self.site, name, keys))

    def erase(self, x: float, y: float, reach: float) -> None:
        self._use(editing.without_the_thing_at(self.site, (x, y), reach))

    def switch_zone(self, name: str, enabled: bool) -> None:
        self._use(self.site.with_zone(name, enabled))

    def save_site(self) -> None:
        if not (site := self.site):
            raise InputError("the site is empty; draw a zone, a lane or a station first")
        save_site(site, file := new_folder(self._out, "site") / "site.yaml")
        warning = self.mistake and f". It cannot be loaded until this is corrected: {self.mistake}"
        self._server.tell(f"Saved {file}{warning}", is_error=bool(warning), stays=True)

    def record_dock(self, name: str, dock: str) -> None:
        self._wanted, self._recording = (name, dock == "reverse"), None
        self._server.tell("Recording the dock. The robot must stand still for a few seconds.")

    @property
    def is_recording(self) -> bool:
        return self._wanted is not None

    def record(self, scans: Iterable[Scan], odometry: Pose, on_map: Pose, footprint: Footprint) -> None:
        """Call this with the newest scans, while `is_recording`. It tells the page how that ends."""
        if self._wanted is None:
            return
        name, reverse = self._wanted
        self._recording = self._recording or DockRecording(odometry, footprint, reverse)
        try:
            if outline := self._recording.add(scans, odometry):
                dock = {"outline": [line.round(4).tolist() for line in outline], "reverse": reverse}
                pose, self._wanted = [round(value, 3) for value in on_map], None
                self._use(editing.with_station(self.site, name, {"pose": pose, "dock": dock}))
                self._server.tell("The dock was recorded.")
        except InputError as error:
            self._wanted = None
            self._server.tell(str(error), is_error=True)
