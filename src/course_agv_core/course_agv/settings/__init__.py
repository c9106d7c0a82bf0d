"""The one tree of settings, the same in files, in `--set` and on the parameter server."""

from __future__ import annotations

import dataclasses
import os
import textwrap
from functools import cached_property
from pathlib import Path
from typing import Any, Iterable, Mapping

from course_agv import values
from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.resources import ROBOTS
from course_agv.settings import control, hardware, localization, planning, site
from course_agv.settings.faults import FaultSettings
from course_agv.settings.option import Option
from course_agv.yaml_files import read_yaml

# Released keys, which go on working, and those that the manual has for them.
RENAMED = {"critics.movers": "critics.dynamic_obstacles", "critics.mover_range": "critics.dynamic_obstacle_range"}
FURTHER_LASERS = ("laser2", "laser3", "laser4")
# The groups that can be changed while the robot drives.
NAVIGATOR_SECTIONS = ("planner", "costmap", "potential", "rrt", "lattice", "navigation")
FOLLOWER_SECTIONS = ("controller", "dwa", "mppi", "pursuit", "critics", "safety")
LIVE_SECTIONS = (*NAVIGATOR_SECTIONS, *FOLLOWER_SECTIONS)
_ALL_ROUND = 345.0  # degrees


@dataclasses.dataclass(frozen=True, repr=False)
class Settings:
    """Frozen; `updated` gives a changed copy."""

    robot: hardware.RobotSettings = hardware.RobotSettings()
    laser: hardware.LaserSettings = hardware.LaserSettings()
    imu: hardware.ImuSettings = hardware.ImuSettings()
    goal: planning.GoalSettings = planning.GoalSettings()
    map_topic: planning.MapTopicSettings = planning.MapTopicSettings()
    costmap: planning.CostmapSettings = planning.CostmapSettings()
    planner: planning.PlannerSettings = planning.PlannerSettings()
    potential: planning.PotentialSettings = planning.PotentialSettings()
    rrt: planning.RrtSettings = planning.RrtSettings()
    lattice: planning.LatticeSettings = planning.LatticeSettings()
    navigation: planning.NavigationSettings = planning.NavigationSettings()
    controller: control.ControllerSettings = control.ControllerSettings()
    dwa: control.DwaSettings = control.DwaSettings()
    mppi: control.MppiSettings = control.MppiSettings()
    pursuit: control.PursuitSettings = control.PursuitSettings()
    critics: control.CriticSettings = control.CriticSettings()
    safety: control.SafetySettings = control.SafetySettings()
    localizer: localization.LocalizerSettings = localization.LocalizerSettings()
    mcl: localization.MclSettings = localization.MclSettings()
    slam: localization.SlamSettings = localization.SlamSettings()
    explore: localization.ExploreSettings = localization.ExploreSettings()
    landmarks: localization.LandmarkSettings = localization.LandmarkSettings()
    soccer: localization.SoccerSettings = localization.SoccerSettings()
    faults: FaultSettings = FaultSettings()
    laser2: hardware.FurtherLaserSettings = hardware.FurtherLaserSettings()
    laser3: hardware.FurtherLaserSettings = hardware.FurtherLaserSettings()
    laser4: hardware.FurtherLaserSettings = hardware.FurtherLaserSettings()
    zones: site.ZoneSettings = site.ZoneSettings()
    lanes: site.LaneSettings = site.LaneSettings()

    def __repr__(self) -> str:
        changed = [f"{key}={value}" for key, value in self.changes_from(Settings()).items()]
        return f"<Settings {textwrap.shorten(', '.join(changed), 150) or 'with all defaults'}>"

    def updated(self, changes: Mapping[str, Any]) -> Settings:
        """With `changes` applied, given as {"robot.width": 0.3} or as {"robot": {"width": 0.3}}."""
        sections: dict[str, dict[str, Any]] = {}
        for key, value in check_changes(changes).items():
            section, name = RENAMED.get(key, key).split(".")
            sections.setdefault(section, {"enabled": True} if section in FURTHER_LASERS else {})[name] = value
        changed = {name: dataclasses.replace(getattr(self, name), **new) for name, new in sections.items()}
        return dataclasses.replace(self, **changed)

    def changes_from(self, other: Settings) -> dict[str, Any]:
        """By dotted key: those for which `other.updated` gives these settings."""
        changes = {key: self.get(key) for key in OPTIONS if self.get(key) != other.get(key)}
        lasers = {key.partition(".")[0] for key in changes}.intersection(FURTHER_LASERS)
        return {**changes, **{f"{laser}.enabled": self.get(f"{laser}.enabled") for laser in sorted(lasers)}}

    @cached_property
    def lasers(self) -> dict[int, hardware.AnyLaser]:
        """Those that the robot has, by their numbers. `laser` is number 1."""
        further = enumerate((getattr(self, section) for section in FURTHER_LASERS), 2)
        return {1: self.laser, **{number: laser for number, laser in further if laser.enabled}}

    @cached_property
    def scan_period(self) -> float:
        """Seconds, of the slowest laser."""
        return max(1 / laser.rate for laser in self.lasers.values())

    @cached_property
    def sees_behind(self) -> bool:
        """By these settings. The stack prefers what the scans show."""
        lasers = self.lasers.values()
        if len(lasers) == 1:
            return self.laser.fov_deg >= _ALL_ROUND
        return all(any(laser.has_in_view(*place) for laser in lasers) for place in self.robot.footprint.behind())

    def hardware_only(self) -> Settings:
        """With defaults for all that is no part of the machine."""
        sections = "robot", "laser", *FURTHER_LASERS, "imu", "faults"
        return Settings(**{section: getattr(self, section) for section in sections})

    def reverse_share(self, sees_behind: bool | None = None) -> float:
        """Of the top speed. `sees_behind` is what the scans show, if there are any."""
        sees_behind = self.sees_behind if sees_behind is None else sees_behind
        return min(self.controller.reverse, 1.0 if sees_behind else self.safety.blind_speed / self.robot.max_speed)

    def for_the_stack(self) -> Settings:
        """Without the simulator's faults, which a real robot would not tell of either."""
        return dataclasses.replace(self, faults=FaultSettings())

    def get(self, key: str) -> Any:
        """The value of a dotted key."""
        section, name = key.split(".")
        return getattr(getattr(self, section), name)

    def as_dict(self) -> dict[str, dict[str, Any]]:
        return dataclasses.asdict(self)


def released_name(section: str, name: str) -> str:
    """The name that a setting has in run folders and on topics, where programs look for it."""
    return next((old.split(".")[1] for old, new in RENAMED.items() if new == f"{section}.{name}"), name)


SECTIONS = tuple(section.name for section in dataclasses.fields(Settings))
OPTIONS: dict[str, Option] = {
    f"{section}.{field.name}": field.metadata["option"]
    for section in SECTIONS
    for field in dataclasses.fields(getattr(Settings, section))
}


def check_changes(changes: Any, folder: Path = Path()) -> dict[str, Any]:
    """Nested or dotted changes as dotted keys with values of the right type, or InputError."""
    if not isinstance(changes, Mapping):
        raise InputError(f"expected keys and values, got {values.shown(changes)}")
    checked = {}
    for key, value in changes.items():
        if key in SECTIONS and isinstance(value, Mapping):
            checked.update(check_changes({f"{key}.{name}": item for name, item in value.items()}, folder))
        elif key in OPTIONS or key in RENAMED:
            checked[key] = OPTIONS[RENAMED.get(key) or key].read(value, key, folder)
        elif key not in SECTIONS:
            hint = values.did_you_mean(str(key), [*OPTIONS, *SECTIONS])
            raise InputError(f"unknown setting {values.shown(key)}{hint}")
        elif value is not None:
            example = next(name for name in OPTIONS if name.startswith(f"{key}."))
            raise InputError(f"'{key}' is a group of settings, such as {example}")
    return checked


def check_written_changes(tree: Any, folder: Path) -> dict[str, Any]:
    """As `check_changes`, for a file, in which a key may stand only once."""
    checked = check_changes(tree, folder)
    for key in tree:
        section, _, name = key.partition(".")
        if name and name in (tree.get(section) or ()):
            raise InputError(f"'{key}' is given twice: on its own, and under '{section}'")
    return checked


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Checked changes from texts of the form key=value."""
    changes = {}
    for text in assignments:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"expected key=value, got {values.shown(text)}")
        changes[key.strip()] = value
    return check_changes(changes)


def bundled_robots() -> list[str]:
    return sorted(path.stem for path in ROBOTS.glob("*.yaml"))


def read_changes(name_or_file: str | os.PathLike[str], folder: Path = Path()) -> dict[str, Any]:
    """Checked changes from a settings file, relative to `folder`, or else from the bundled robot of that name."""
    path = folder / name_or_file
    if not os.path.isfile(path) and str(name_or_file) in bundled_robots():
        path = ROBOTS / f"{name_or_file}.yaml"
    if not os.path.exists(path) and not path.suffix:
        raise InputError(f"{name_or_file}: no such file, nor a bundled robot ({', '.join(bundled_robots())})")
    tree = read_yaml(path)
    with naming(path):
        return check_written_changes(tree, path.parent)
