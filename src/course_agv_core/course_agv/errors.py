"""Bad input, and the named ways in which navigation fails."""

from __future__ import annotations


class InputError(ValueError):
    """A file, setting or argument is wrong. The message is one line that names it and the cause."""


class NavigationFailure(Exception):
    """A goal cannot be reached. The class name is the word used in logs, action results and reports."""

    @property
    def name(self) -> str:
        return type(self).__name__

    def __str__(self) -> str:
        return f"{self.name}: {super().__str__()}"


class InvalidGoal(NavigationFailure):
    """The goal is not a finite pose."""


class UnknownFrame(NavigationFailure):
    """The goal's frame cannot be transformed to the map."""


class GoalOffMap(NavigationFailure):
    """The goal lies outside the map."""


class GoalBlocked(NavigationFailure):
    """The robot fits nowhere within the goal's tolerance."""


class StartBlocked(NavigationFailure):
    """The robot is off the map, in a wall, or has no way out to open space."""


class NoPath(NavigationFailure):
    """The search found no way from start to goal."""


class GoalInKeepOut(NavigationFailure):
    """The robot cannot stand at the goal without entering a keep-out zone."""


class LaneBlocked(NoPath):
    """Every route on the lanes is blocked."""


class StationOccupied(NavigationFailure):
    """Something stands at the station, or between the robot and its dock."""


class DockNotSeen(NavigationFailure):
    """The laser does not show the dock near where it should be."""


class DockMissed(NavigationFailure):
    """The robot has seen the dock, but has not ended within its tolerance."""


class Stuck(NavigationFailure):
    """There is a path, but the robot makes no progress along it."""


class Stalled(NavigationFailure):
    """The robot is told to move, and its odometry says that it does not."""


class Lost(NavigationFailure):
    """The robot has not known where it is for too long."""


class ClockReset(NavigationFailure):
    """The world was reset, or time jumped back, so it may not be the one in which the goal was given."""


class PartDied(NavigationFailure):
    """A node has died, and has not been started again."""


class PluginError(NavigationFailure):
    """A user's own planner, controller or localizer raised an exception, or returned an invalid result."""


class Cancelled(NavigationFailure):
    """The user withdrew the goal."""
