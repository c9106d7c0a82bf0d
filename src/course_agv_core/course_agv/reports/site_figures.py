"""Drawing a site on a map's picture."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import LinearRing

from course_agv.maps.site.site import Site
from course_agv.reports.palette import KEEP_OUT, LANE, SLOW_ZONE, STATION
from course_agv.reports.site_shapes import site_shapes

_TEXT: dict[str, Any] = {"fontsize": 8, "parse_math": False, "clip_on": True, "ha": "center"}


def draw_site(axes: Axes, site: Site, with_zones: bool = True) -> None:
    shapes = site_shapes(site)
    for zone in shapes["zones"] if with_zones else ():
        colour = KEEP_OUT if zone["isKeepOut"] else SLOW_ZONE
        for area in zone["areas"]:
            style = {"facecolor": f"{colour}40" if zone["enabled"] else "none", "edgecolor": colour, "linewidth": 0.8}
            axes.add_artist(PathPatch(_with_holes(area["rings"]), **style))
            axes.annotate(
                area["label"] and area["label"] + " (off)" * (not zone["enabled"]), area["middle"], va="center", **_TEXT
            )
    for lane in shapes["lanes"]:
        start, end = np.array(lane["ends"])
        axes.plot(*np.transpose(lane["ends"]), "--", color=LANE, linewidth=1, scalex=False, scaley=False)
        if lane["isOneWay"]:
            arrow = {"arrowstyle": "-|>", "color": LANE, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", tuple((start + end) / 2), tuple(0.51 * start + 0.49 * end), arrowprops=arrow)
    for station in shapes["stations"]:
        for line in station["outline"]:
            axes.plot(*np.transpose(line), color=STATION, linewidth=1, scalex=False, scaley=False)
        axes.plot(*station["pose"][:2], "s", color=STATION, markerfacecolor="none", scalex=False, scaley=False)
        axes.annotate(
            station["name"],
            station["approach"],
            (0, 4 if station["outline"] else -14),
            textcoords="offset points",
            **_TEXT,
        )


def _with_holes(rings: list[list[list[float]]]) -> Path:
    """matplotlib leaves a ring empty if it runs the other way round than the first."""
    turned = (ring if LinearRing(ring).is_ccw == (number == 0) else ring[::-1] for number, ring in enumerate(rings))
    return Path.make_compound_path(*(Path([*ring, ring[0]], closed=True) for ring in turned))
