"""All of one site. A site never changes; switching a zone or editing gives a new one."""

from __future__ import annotations

import dataclasses
from functools import cached_property
from pathlib import Path
from typing import Any, Sequence, TypeVar

import shapely

from course_agv import values
from course_agv.errors import InputError
from course_agv.maps.site.lanes import Lane, LaneGraph
from course_agv.maps.site.stations import Station
from course_agv.maps.site.zones import Area, Zone

Named = TypeVar("Named", Zone, Station)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Site:
    """Places are in the map's frame. Names are found whatever their case."""

    zones: tuple[Zone, ...] = ()
    lanes: tuple[Lane, ...] = ()
    stations: tuple[Station, ...] = ()
    file: Path | None = None  # that it was read from
    lanes_file: Path | None = None  # the route graph that its lanes were read from

    def __repr__(self) -> str:
        return f"<Site with {len(self.zones)} zones, {len(self.lanes)} lanes and {len(self.stations)} stations>"

    def __bool__(self) -> bool:
        return bool(self.zones or self.lanes or self.stations)

    @cached_property
    def graph(self) -> LaneGraph | None:
        return LaneGraph(self.lanes) if self.lanes else None

    @cached_property
    def keep_out(self) -> list[tuple[str, shapely.Polygon]]:
        """The areas that are forbidden now, with their zones' names."""
        zones = (zone for zone in self.zones if zone.enabled and zone.is_keep_out)
        return [(zone.name, area.polygon) for zone in zones for area in zone.areas]

    @cached_property
    def slow_areas(self) -> list[Area]:
        """Those whose limits apply now."""
        return [area for zone in self.zones if zone.enabled and not zone.is_keep_out for area in zone.areas]

    def keep_out_near(self, shape: shapely.Geometry, distance: float = 0.0) -> str | None:
        """The name of the nearest keep-out zone, if that is within so many metres."""
        gap, name = min(((shape.distance(polygon), name) for name, polygon in self.keep_out), default=(0.0, None))
        return name if gap <= distance else None

    def station(self, name: Any) -> Station:
        """Raises InputError."""
        return _named(self.stations, name, "station")

    def with_zone(self, name: Any, enabled: bool) -> Site:
        """With that zone switched on or off. Raises InputError."""
        found = _named(self.zones, name, "zone")
        zones = (dataclasses.replace(zone, enabled=enabled) if zone is found else zone for zone in self.zones)
        return dataclasses.replace(self, zones=tuple(zones))


NO_SITE = Site()


def _named(things: Sequence[Named], name: Any, kind: str) -> Named:
    wanted, by_name = values.text(name, kind).strip().lower(), {each.name.lower(): each for each in things}
    if wanted not in by_name:
        hint = values.did_you_mean(wanted, by_name) if things else f" (no {kind}s are defined)"
        raise InputError(f"there is no {kind} {values.shown(name)}{hint}")
    return by_name[wanted]
