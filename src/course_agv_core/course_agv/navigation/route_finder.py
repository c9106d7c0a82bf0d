"""Planning on the map and on what the laser has seen; and what else to try where that finds no way."""

from __future__ import annotations

import numpy as np

from course_agv.errors import GoalBlocked, GoalOffMap, LaneBlocked, NoPath, StartBlocked
from course_agv.geometry import Goal, Pose
from course_agv.maps.costmap import Costmap
from course_agv.maps.grid import Grid
from course_agv.maps.growth import Growth
from course_agv.maps.site.site import NO_SITE, Site
from course_agv.navigation import keep_out
from course_agv.navigation.overlap import as_the_laser_sees, overlaps
from course_agv.navigation.trails import Trails
from course_agv.navigation.unexplored import explored_part, hopeful_costmap, up_to_the_frontier, way_out
from course_agv.perception.distance import near_any
from course_agv.perception.mapped import ON_THE_MAP
from course_agv.perception.obstacle_layer import ObstacleLayer
from course_agv.perception.scan import CleanScan
from course_agv.planning.interface import Work
from course_agv.planning.lane_planner import LanePlanner
from course_agv.planning.manoeuvres import Driving
from course_agv.planning.path import Path
from course_agv.planning.pipeline import GlobalPlanner, Plan
from course_agv.settings import Settings

_SPACING = 0.05  # metres between remembered returns
_ON_THE_GOAL, _CLOSE_LOOK = 0.2, 2.5  # metres
_ROUND = 0.001  # metres
_LONG_AGO = 2.0  # seconds
_SAME_THING = 0.15  # metres
_IN_THE_WAY = 0.5  # metres beyond the robot's radius
_LARGEST_LOAD = 1.6  # metres across, of something that may stand on a goal
_NO_POINTS = np.empty((0, 2))


class RouteFinder:
    """`costmap` is the one of the last plan. All poses are in the map's frame."""

    def __init__(self, grid: Grid, settings: Settings, rng: np.random.Generator) -> None:
        self._rng, self.obstacle_layer = rng, ObstacleLayer(_SPACING)
        self.trails = Trails()
        self.map, self.growth, self.site = grid, Growth.FINISHED, NO_SITE
        self.configure(settings)
        self.new_goal()

    def configure(self, settings: Settings) -> None:
        self.settings, self.planner = settings, GlobalPlanner(settings, self._rng)
        self.use_site(self.site)

    def use_site(self, site: Site) -> None:
        self.site = site
        self.router = LanePlanner(site, site.graph, self.planner, self.settings) if site.graph else self.planner
        self.use_map(self.map, self.growth)

    def use_map(self, grid: Grid, growth: Growth) -> None:
        self.map, self.growth = grid, growth
        whole = growth is Growth.FINISHED or self.settings.planner.allow_unknown
        self._unzoned = grid if whole else explored_part(grid)
        zoned = keep_out.with_zones(self._unzoned, self.site, self.settings)
        self.costmap = self._known = Costmap(zoned, self.settings)
        self._hopeful: Costmap | None = None
        if growth is not Growth.FINISHED:  # what the map has taken over moves with it, when a loop is closed
            memory = self.obstacle_layer.memory
            memory.keep(self.costmap.unmapped(memory.points, ON_THE_MAP))

    def new_goal(self) -> None:
        self._hopeful, self._looked_at, self._seen_closely = None, _NO_POINTS, _NO_POINTS

    def observe(self, scan: CleanScan, pose: Pose) -> None:
        self.obstacle_layer.observe(scan, pose, lambda returns: self.costmap.unmapped(returns, ON_THE_MAP))
        if self.settings.costmap.trail_cost:
            self.trails.update(scan.stamp, self.obstacle_layer.tracker.dynamic_obstacles(scan.stamp))

    def live_costmap(self) -> Costmap:
        """With the static obstacles that the laser has seen, and the pedestrians' trails."""
        self.costmap.set_trails(self.trails.points)
        return _with(self.costmap, self.obstacle_layer.memory.points)

    def reverse_share(self) -> float:
        return self.settings.reverse_share(self.obstacle_layer.sees_behind)

    def has_a_person_on(self, path: Path) -> bool:
        """Whether one stands so near it that the robot could not pass."""
        room = self.settings.robot.circumscribed_radius
        discs = self.obstacle_layer.standing.discs.tolist()
        return any(path.project(x, y)[1] < radius + room for x, y, radius in discs)

    def has_a_needless_swerve(self, plan: Plan) -> bool:
        """Whether something that it swerves around has gone. Call `live_costmap` first."""
        room = self.settings.robot.circumscribed_radius + self.settings.costmap.padding
        return len(plan.avoided) > 0 and bool((self.costmap.clearance_at(plan.avoided) > room).any())

    def is_blocked_only_at_its_end(self, path: Path) -> bool:
        """By what the laser has seen."""
        points, room = self.obstacle_layer.memory.points, self.settings.robot.circumscribed_radius + _SAME_THING
        on_it = points[near_any(points, path.between(0.0, path.length, _SAME_THING), room)]
        return len(on_it) > 0 and bool(near_any(on_it, path.points[-1:], room + _LARGEST_LOAD / 2).all())

    def plan_between(self, start: Pose, goal: Goal, tolerance: float, heading_known: bool = True) -> Plan:
        costmap, driving = (
            _with(self._known, self.obstacle_layer.memory.points),
            Driving(self.reverse_share(), heading_known),
        )
        return self.router.plan(costmap, start, goal, tolerance, driving)

    def must_leave_a_zone(self, pose: Pose) -> bool:
        return keep_out.must_leave(pose, self.site, self._known)

    def plan(self, pose: Pose, goal: Goal, driving: Driving) -> Plan:
        """Raises a NavigationFailure."""
        seen, memory = self.obstacle_layer, self.obstacle_layer.memory
        # What has stopped the robot may be something that it is not yet sure of.
        returns = np.vstack((memory.points, seen.too_close, seen.unclassified)) if driving.stuck else memory.points
        try:
            return self._plan(pose, goal, driving, returns)
        except GoalBlocked:
            distant = memory.within(Pose(goal.x, goal.y), self.settings.robot.circumscribed_radius + _ON_THE_GOAL)
            if pose.distance(goal) < _CLOSE_LOOK or not distant.any():
                raise
        except LaneBlocked:
            if not (distant := self._not_seen_closely(pose)).any() or self.settings.lanes.back_distance:
                raise
        # What stands on a distant goal, or far along the only lane, may be gone by the time the robot is there.
        memory.keep(~distant)
        return self._plan(pose, goal, driving, memory.points)

    def _not_seen_closely(self, pose: Pose) -> np.ndarray:
        """Which of the remembered points the robot has not been near, on its way to this goal."""
        memory, robot = self.obstacle_layer.memory, self.settings.robot
        is_close = memory.within(
            pose, _CLOSE_LOOK + robot.circumscribed_radius + robot.max_speed**2 / robot.braking / 2
        )
        is_new = is_close & ~near_any(memory.points, self._seen_closely, _SPACING)
        self._seen_closely = np.vstack((self._seen_closely, memory.points[is_new]))
        return ~near_any(memory.points, self._seen_closely, _SAME_THING)

    def plan_by_the_map(self, pose: Pose, goal: Goal, driving: Driving) -> Plan:
        return self._plan(pose, goal, driving, _NO_POINTS)

    def look_again(self, now: float, pose: Pose, goal: Goal, driving: Driving) -> Plan | None:
        """A way that is barred only by what was seen long ago. That is forgotten, and if seen again, believed."""
        memory = self.obstacle_layer.memory
        is_old = (memory.seen_at < now - _LONG_AGO) & ~near_any(memory.points, self._looked_at, _SAME_THING)
        self._looked_at = np.vstack(
            (self._looked_at, memory.points[~is_old & ~near_any(memory.points, self._looked_at, _SPACING)])
        )
        if not is_old.any():
            return None
        try:
            plan = self._plan(pose, goal, driving, memory.points[~is_old])
        except (GoalBlocked, NoPath, StartBlocked):
            self._looked_at = np.vstack((self._looked_at, memory.points[is_old]))
            return None
        way = plan.path.at(np.arange(0, plan.path.length + _SAME_THING, _SAME_THING))
        forgotten = is_old & near_any(memory.points, way, self.settings.robot.circumscribed_radius + _IN_THE_WAY)
        self._looked_at = np.vstack((self._looked_at, memory.points[forgotten]))
        memory.keep(~forgotten)
        return plan

    def _plan(self, pose: Pose, goal: Goal, driving: Driving, returns: np.ndarray) -> Plan:
        """By known space if there is a way. Else by unexplored space, where the map may grow or the robot is in it."""
        settings = self.settings
        # The path may end so far from the goal that the robot still ends within the tolerance.
        leeway = settings.goal.tolerance - settings.goal.aim
        keep_out.check_goal(goal, self.site)
        if self.must_leave_a_zone(pose) and (way_out_first := self._way_out_of_a_zone(pose, driving, returns)):
            return way_out_first
        if settings.robot.footprint.swing < _ROUND and pose.distance(goal) <= leeway:
            # A round robot can turn wherever it stands, also where no path would have its padding.
            return Plan(Path(np.array([pose[:2]]), goal.yaw), 0.0, 0, Work)
        self.costmap = self._to_plan_on(self._known, returns, pose, driving)
        try:
            return self._across_the_trails(pose, goal, leeway, driving)
        except (GoalBlocked, GoalOffMap, NoPath, StartBlocked) as failure:
            if isinstance(failure, GoalBlocked) and not len(returns):
                room = settings.robot.circumscribed_radius + settings.costmap.padding + self.costmap.grid.resolution
                keep_out.check_goal(goal, self.site, room + settings.zones.margin)
            stranded = isinstance(failure, StartBlocked) and self._known.is_unknown(pose)
            if self.growth is Growth.FINISHED and not stranded:
                raise
        self._hopeful = self._hopeful or hopeful_costmap(self.map, self.site, pose, goal, settings, self.growth)
        self.costmap = self._to_plan_on(self._hopeful, returns, pose, driving)
        if self.growth is Growth.FINISHED:
            exit_ = way_out(self._known, self.costmap, pose, goal, leeway)
            return self.planner.plan(self.costmap, pose, exit_, leeway, driving)._replace(partial=True)
        plan = self._across_the_trails(pose, goal, leeway, driving)
        if self.growth is Growth.GOING_ON:
            return plan
        # Until the map shows that it grows, its grey may be a kerb.
        path = up_to_the_frontier(plan.path, self.costmap.grid, settings)
        return plan._replace(path=path, partial=path is not plan.path)

    def _across_the_trails(self, pose: Pose, goal: Goal, leeway: float, driving: Driving) -> Plan:
        """Trails count only if the path would follow one. A path around a trail's end passes close to the person."""
        plan = self.router.plan(self.costmap, pose, goal, leeway, driving)
        self.costmap.set_trails(self.trails.points)
        if len(self.trails.points) and not plan.path.lane_rules and self.trails.is_followed_by(plan.path):
            return self.router.plan(self.costmap, pose, goal, leeway, driving)
        return plan

    def _way_out_of_a_zone(self, pose: Pose, driving: Driving, returns: np.ndarray) -> Plan | None:
        """None if the robot is as far out as it can get."""
        leaving, margin = keep_out.costmap_for_leaving(self._unzoned, pose, returns, self.site, self.settings)
        self.costmap = leaving
        outside = keep_out.nearest_way_out(_with(self._known, returns), leaving, pose)
        if pose.distance(outside) < self.settings.goal.tolerance and not keep_out.zone_under(
            pose, self.site, self.settings
        ):
            return None
        plan = self.planner.plan(leaving, pose, outside, self.settings.goal.aim, driving)
        return plan._replace(partial=True, zone_margin=margin)

    def _to_plan_on(self, costmap: Costmap, returns: np.ndarray, pose: Pose, driving: Driving) -> Costmap:
        sightings = self.obstacle_layer.sightings.values()
        if driving.stuck and sightings and overlaps(_with(costmap, _NO_POINTS), pose):
            seen = np.vstack([each.pose.to_parent(each.scan.returns) for each in sightings])
            costmap, near = as_the_laser_sees(costmap, pose, seen)
            returns = np.vstack((returns, near))
        costmap.set_trails(_NO_POINTS)
        return _with(costmap, returns)


def _with(costmap: Costmap, returns: np.ndarray) -> Costmap:
    costmap.set_live(returns)
    return costmap
