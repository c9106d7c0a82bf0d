"""Hybrid A*: a search over poses, for where the footprint cannot follow the planner's route.

From each pose it tries a table of moves, and straight lines to points of the route. Following the route is cheapest, so
the search leaves it only where it must, and returns as soon as it can. Poses are exact; a grid over (x, y, heading)
serves only to drop those that are nearly the same as a cheaper one.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from course_agv.arcs import along_arc, shortest_turn
from course_agv.compiled import compiled, in_place, inlined
from course_agv.geometry import Pose
from course_agv.planning.fit import Scene, gap_at, gaps_along, turning_room
from course_agv.planning.legs import FORWARD, REVERSE, TURN

KINK = 0.07  # radians: a turn so small is steered, without a stop

_CELL, _SECTOR = 0.05, math.tau / 64  # of the grid: metres and radians
_STEP = 1.5 * _CELL  # so that a move always leaves its cell
_COARSE, _COARSE_SECTORS = 3, 4  # where the robot can turn round freely, cells and moves are so many times as large


def _moves(arcs: list[tuple[int, int]], scale: tuple[float, float]) -> np.ndarray:
    """Rows of metres and radians: each arc of so many steps and sectors, to both sides, forwards and backwards."""
    mirrored = {(gear * steps, side * sectors) for steps, sectors in arcs for gear in (1, -1) for side in (1, -1)}
    return np.array(sorted(mirrored, reverse=True)) * scale


_ARCS = [(1, 0), (0, 1), (1, 2), (1, 1), (3, 1), (6, 1)]
_FINE_MOVES = _moves(_ARCS, (_STEP, _SECTOR))
_EASING_MOVES = _moves([*_ARCS, (12, 1), (24, 1)], (_STEP, _SECTOR))  # off a wall, with millimetres for the tail
_COARSE_MOVES = np.array([(1, 0), (1, 1), (1, -1), (-1, 0), (0, 1), (0, -1)]) * (
    _COARSE * _STEP,
    _COARSE_SECTORS * _SECTOR,
)

# Costs are in metres of the route.
_OFF_ROUTE = 1.4  # for each metre
_TURNING = 0.35  # for each radian
_STOPPING = 0.5  # for each change of gear
_SQUEEZING = 6.0  # for each metre that the outline moves with no room to spare
_MISSING, _MISSING_BY = 3.0, 10.0  # for ending elsewhere within the tolerance, and for each metre of that
_GREED = 2.0  # the heuristic's weight

_AHEAD = 4  # route points from the nearest to the one that a straight line makes for
_LONGEST_LINE = 0.9  # metres


class Problem(NamedTuple):
    start: Pose
    route: np.ndarray  # (N, 2), from the start to the end
    to_go: np.ndarray  # (N,) metres along it
    goal: Pose  # its yaw is NaN if any will do
    tolerance: tuple[float, float]  # metres and radians
    margin: float  # metres that the footprint must keep
    start_margin: float  # the same near the start, where it may be tighter already
    controller_margin: float  # with so much, the route may be left to the controller
    first_free: int  # but not before this point
    reverse_cost: float  # for each metre; inf forbids it
    most_expansions: int


class Node(NamedTuple):
    pose: Pose
    cost: float
    parent: int
    distance: float  # of the arc from the parent
    turn: float
    gear: int
    gap: float  # at this pose
    route_point: int  # at which it stands, or -1
    plain: bool  # whether it follows the route, with room enough for a controller


@compiled
def search_poses(scene: Scene, problem: Problem) -> tuple[np.ndarray, int, int]:
    """The way as rows of x, y, yaw, distance, turn and plain, or none.

    Also the number of poses expanded, and the furthest point of the route that was reached.
    """
    nodes = [_first_node(scene, problem)]
    frontier, cheapest = [(0.0, 0)], {_state(scene, nodes[0].pose, 0): 0.0}
    best, best_cost, expanded, furthest = -1, np.inf, 0, 0
    while frontier and expanded < problem.most_expansions:
        estimate, number = heapq.heappop(frontier)
        node = nodes[number]
        state = _state(scene, node.pose, node.route_point)
        if estimate >= best_cost:
            break
        if node.cost > cheapest[state]:
            continue
        cheapest[state], expanded = -1.0, expanded + 1  # nothing can improve on it now
        furthest = max(furthest, node.route_point)

        end, cost = _finish(scene, problem, nodes, number)
        if cost < best_cost:
            best, best_cost = end, cost
        for child in _successors(scene, problem, nodes, number, cheapest):
            pose, cost = nodes[child].pose, nodes[child].cost
            state = _state(scene, pose, nodes[child].route_point)
            if cost < cheapest.get(state, np.inf):
                cheapest[state] = cost
                heapq.heappush(frontier, (cost + _GREED * _heuristic(problem, pose, nodes[child].route_point), child))
    return _way_to(nodes, best), expanded, furthest


@compiled
def follows_plainly(scene: Scene, problem: Problem) -> bool:
    """Whether the whole route, and the turns at both ends, can be left to the controller."""
    nodes, number = [_first_node(scene, problem)], 0
    for point in range(1, len(problem.route)):
        number = _line(scene, problem, nodes, number, point, FORWARD, True)
        if number < 0:
            return False
    end, _ = _finish(scene, problem, nodes, number)
    return end >= 0 and (end == number or nodes[end].plain)


@inlined
def _first_node(scene: Scene, problem: Problem) -> Node:
    return Node(problem.start, 0.0, -1, 0.0, 0.0, FORWARD, gap_at(scene, problem.start), 0, True)


@compiled
def _successors(
    scene: Scene, problem: Problem, nodes: list[Node], number: int, cheapest: dict[int, float]
) -> list[int]:
    """Adds the poses that can be reached from this one, and gives their numbers."""
    node, found, last = nodes[number], [0][:0], len(problem.route) - 1
    if 0 <= node.route_point < last:
        plain = _line(scene, problem, nodes, number, node.route_point + 1, FORWARD, True)
        found.append(
            plain if plain >= 0 else _line(scene, problem, nodes, number, node.route_point + 1, FORWARD, False)
        )

    point = min(_nearest_point(problem, node.pose, node.route_point) + _AHEAD, last)
    if 1e-6 < math.hypot(problem.route[point, 0] - node.pose.x, problem.route[point, 1] - node.pose.y) < _LONGEST_LINE:
        for gear in (FORWARD, REVERSE):
            found.append(_line(scene, problem, nodes, number, point, gear, False))

    is_hemmed_in = node.gap < (scene.ample if node.parent < 0 else problem.margin)
    moves = _EASING_MOVES if is_hemmed_in else _COARSE_MOVES if _is_roomy(scene, node.pose) else _FINE_MOVES
    for move in range(len(moves)):
        distance, turn = moves[move, 0], moves[move, 1]
        pose = Pose(*along_arc(node.pose.x, node.pose.y, node.pose.yaw, distance, turn))
        # Measuring the gaps is the slow part, and most moves are too costly even where there is room.
        if node.cost + _cost(problem, node, distance, turn) < cheapest.get(_state(scene, pose, -1), np.inf):
            found.append(_move(scene, problem, nodes, number, distance, turn, -1, False))
    return [child for child in found if child >= 0]


@compiled
def _move(
    scene: Scene,
    problem: Problem,
    nodes: list[Node],
    number: int,
    distance: float,
    turn: float,
    point: int,
    plain: bool,
) -> int:
    """Adds the pose at the end of an arc and gives its number, or -1 if the footprint does not fit on the way."""
    node, start = nodes[number], problem.start
    near_start = math.hypot(node.pose.x - start.x, node.pose.y - start.y) < 2 * scene.radius
    needed = problem.controller_margin if plain else problem.start_margin if near_start else problem.margin
    least, gap = gaps_along(scene, node.pose, node.gap, distance, turn, needed)
    if least < needed:
        return -1
    squeeze = ((scene.ample - least) / (scene.ample - problem.margin)) ** 3
    cost = _SQUEEZING * squeeze * (abs(distance) + abs(turn) * (scene.radius - scene.footprint.corner))
    cost += abs(distance) + _TURNING * abs(turn) if plain else _cost(problem, node, distance, turn)
    pose = Pose(*along_arc(node.pose.x, node.pose.y, node.pose.yaw, distance, turn))
    gear = FORWARD if plain else _gear(node, distance, turn)
    nodes.append(Node(pose, node.cost + cost, number, distance, turn, gear, gap, point, plain))
    return len(nodes) - 1


@compiled
def _line(scene: Scene, problem: Problem, nodes: list[Node], number: int, point: int, gear: int, plain: bool) -> int:
    """As `_move`, for a turn on the spot and then a straight drive to a point of the route."""
    if (plain and point <= problem.first_free) or (gear == REVERSE and problem.reverse_cost == np.inf):
        return -1
    node = nodes[number]
    dx, dy = problem.route[point, 0] - node.pose.x, problem.route[point, 1] - node.pose.y
    turn = shortest_turn(node.pose.yaw, math.atan2(gear * dy, gear * dx))
    if node.route_point < 0 and abs(turn) > _COARSE_SECTORS * _SECTOR:
        return -1  # the table's turns lead here as cheaply
    turned = _move(scene, problem, nodes, number, 0.0, turn, node.route_point, plain)
    return turned if turned < 0 else _move(scene, problem, nodes, turned, gear * math.hypot(dx, dy), 0.0, point, plain)


@compiled
def _finish(scene: Scene, problem: Problem, nodes: list[Node], number: int) -> tuple[int, float]:
    """The node and the whole cost, if the way can end here with a turn to the goal's heading; else -1 and inf."""
    node, goal, (near_enough, straight_enough) = nodes[number], problem.goal, problem.tolerance
    turn = 0.0 if math.isnan(goal.yaw) else shortest_turn(node.pose.yaw, goal.yaw)
    if node.route_point < len(problem.route) - 1:
        off = math.hypot(node.pose.x - goal.x, node.pose.y - goal.y)
        if off <= near_enough and abs(turn) <= straight_enough:
            return number, node.cost + _MISSING + _MISSING_BY * off
        return -1, np.inf
    if turn == 0:
        return number, node.cost
    for way, plain in ((turn, node.plain), (turn, False), (turn - math.copysign(math.tau, turn), False)):
        end = _move(scene, problem, nodes, number, 0.0, way, node.route_point, plain)
        if end >= 0:
            return end, nodes[end].cost
    return -1, np.inf


@inlined
def _gear(node: Node, distance: float, turn: float) -> int:
    if distance == 0:
        return TURN if abs(turn) > KINK else node.gear
    return FORWARD if distance > 0 else REVERSE


@inlined
def _cost(problem: Problem, node: Node, distance: float, turn: float) -> float:
    """Of a move off the route, with room to spare."""
    driving = -distance * problem.reverse_cost if distance < 0 else distance * _OFF_ROUTE
    return driving + _TURNING * abs(turn) + _STOPPING * (_gear(node, distance, turn) != node.gear)


@in_place
def _heuristic(problem: Problem, pose: Pose, route_point: int) -> float:
    """Back to the route, and on along it."""
    if route_point >= 0:
        return problem.to_go[route_point]
    point = min(_nearest_point(problem, pose, route_point) + _AHEAD // 2, len(problem.route) - 1)
    return problem.to_go[point] + _OFF_ROUTE * math.hypot(
        problem.route[point, 0] - pose.x, problem.route[point, 1] - pose.y
    )


@inlined
def _nearest_point(problem: Problem, pose: Pose, route_point: int) -> int:
    if route_point >= 0:
        return route_point
    nearest, least = 0, np.inf
    for point in range(len(problem.route)):
        squared = (problem.route[point, 0] - pose.x) ** 2 + (problem.route[point, 1] - pose.y) ** 2
        if squared < least:
            nearest, least = point, squared
    return nearest


@inlined
def _is_roomy(scene: Scene, pose: Pose) -> bool:
    return turning_room(scene, pose) >= scene.ample


@in_place
def _state(scene: Scene, pose: Pose, route_point: int) -> int:
    """One number for the pose's cell and sector. Points of the route are cells of their own."""
    sector = int(pose.yaw % math.tau / _SECTOR + 0.5) % 64
    if route_point >= 0:
        return -1 - (route_point << 6 | sector)
    if _is_roomy(scene, pose):
        return (
            1 << 60
            | int(pose.y / _CELL) // _COARSE << 32
            | int(pose.x / _CELL) // _COARSE << 6
            | sector // _COARSE_SECTORS
        )
    return int(pose.y / _CELL) << 32 | int(pose.x / _CELL) << 6 | sector


@compiled
def _way_to(nodes: list[Node], number: int) -> np.ndarray:
    length, ancestor = 0, number
    while ancestor >= 0:
        length, ancestor = length + 1, nodes[ancestor].parent
    way = np.empty((length, 6))
    for row in range(length - 1, -1, -1):
        node = nodes[number]
        x, y, yaw = node.pose
        for column, value in enumerate((x, y, yaw, node.distance, node.turn, 1.0 * node.plain)):
            way[row, column] = value
        number = node.parent
    return way
