"""The one motion of a differential drive: so far forward while turning so much."""

from __future__ import annotations

import math

from course_agv.compiled import inlined


@inlined
def along_arc(x: float, y: float, yaw: float, distance: float, turn: float) -> tuple[float, float, float]:
    chord = distance * (math.sin(turn / 2) / (turn / 2) if abs(turn) > 1e-6 else 1.0)
    return x + chord * math.cos(yaw + turn / 2), y + chord * math.sin(yaw + turn / 2), yaw + turn


@inlined
def shortest_turn(yaw: float, to: float) -> float:
    return (to - yaw + math.pi) % math.tau - math.pi
