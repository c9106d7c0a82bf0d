"""Missions over ROS: services that send, pause, resume and cancel one, and a topic with its state."""

from __future__ import annotations

import json
from typing import Any, Callable

import rospy
from actionlib_msgs.msg import GoalID
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String
from std_srvs.srv import Trigger

from course_agv import values
from course_agv.errors import Cancelled, ClockReset, InputError, NavigationFailure
from course_agv.maps.site.site import Site
from course_agv.navigation.itinerary_keys import read_itinerary
from course_agv.navigation.mission import Mission
from course_agv.yaml_files import parse_yaml
from course_agv_ros import convert
from course_agv_ros.goals import STATION_FRAME, GoalServer
from course_agv_ros.inbox import Inbox

SEND, CANCEL, STATUS = "course_agv/send_mission", "course_agv/cancel_mission", "course_agv/mission_status"
OVER = "succeeded", "failed"  # states


class MissionServer:
    """Its goals are move_base's like any others. A goal from elsewhere ends the mission.

    `kind` is the class of the service SendMission. Call `step` on the inbox's thread.
    """

    def __init__(self, kind: Any, inbox: Inbox, goals: GoalServer, site: Callable[[], Site], map_frame: str) -> None:
        self._goals, self._site, self._map_frame, self._frame = goals, site, map_frame, map_frame
        self._mission: Mission | None = None
        self._number, self._published = 0, ""
        self._status = rospy.Publisher(STATUS, String, queue_size=20, latch=True)
        goals.on_other_goal = lambda: self._stop(Cancelled("another goal replaced the mission"))
        inbox.service(SEND, kind, self._send)
        for name, action in (("pause", self._pause), ("resume", self._resume), ("cancel", self._cancel)):
            inbox.service(f"course_agv/{name}_mission", Trigger, self._if_running(action))
        # Between two goals, the action server has nothing that it could cancel.
        rospy.Subscriber("move_base/cancel", GoalID, lambda goal: goal.id or inbox.defer(self._cancel))

    def step(self, now: float) -> None:
        if not (mission := self._mission):
            return
        if (target := mission.next_target(now)) is not None:
            frame, place = (STATION_FRAME + target, (0, 0)) if isinstance(target, str) else (self._frame, target)
            pose = PoseStamped(convert.header(frame, rospy.Time()), convert.pose_message(*place))
            self._goals.submit(pose, lambda failure: self._goal_ended(mission, failure))
        if (status := json.dumps(self._description(mission))) != self._published:
            self._published = status
            self._status.publish(status)

    def world_was_reset(self) -> None:
        self._stop(ClockReset("the world was reset, or time jumped back"))

    def _send(self, request: Any) -> tuple[bool, str]:
        try:
            given = parse_yaml(request.mission, "the mission")
            keys = values.mapping({"goals": given} if isinstance(given, list) else given, "the mission", "goals")
            values.check_keys(keys, ("goals", "repeat"))
            if not (itinerary := read_itinerary(keys, self._site())).orders:
                raise InputError("the mission has no goals")
        except InputError as error:
            return False, str(error)
        self._cancel()
        self._mission, self._number = Mission(itinerary, rospy.get_time()), self._number + 1
        self._frame = request.frame_id or self._map_frame
        return True, str(self._number)

    def _if_running(self, action: Callable[[], None]) -> Callable[[Any], tuple[bool, str]]:
        def answer(request: Any) -> tuple[bool, str]:
            if self._mission is None or self._mission.is_over:
                return False, "no mission is running"
            action()
            return True, ""

        return answer

    def _pause(self) -> None:
        if self._mission:
            self._mission.pause(rospy.get_time())
            self._goals.withdraw_submitted()

    def _resume(self) -> None:
        if self._mission:
            self._mission.resume(rospy.get_time())

    def _cancel(self) -> None:
        self._stop(Cancelled("the mission was withdrawn"))
        self._goals.withdraw_submitted()

    def _stop(self, failure: NavigationFailure) -> None:
        if self._mission and not self._mission.is_over:
            self._mission.stop(str(failure))
            self.step(rospy.get_time())

    def _goal_ended(self, mission: Mission, failure: NavigationFailure | None) -> None:
        if mission.is_driving and isinstance(failure, Cancelled):
            mission.stop(str(failure))
        elif mission.is_driving:
            mission.goal_ended(rospy.get_time(), str(failure or ""))

    def _description(self, mission: Mission) -> dict[str, Any]:
        if mission.is_over:
            state = OVER[bool(mission.failure)]
        else:
            state = "paused" if mission.paused_at is not None else "driving" if mission.is_driving else "waiting"
        counts = {key: getattr(mission, key) for key in ("reached", "skipped", "loads")}
        goal = None if mission.is_over else mission.order.go
        return {
            "mission": self._number,
            "state": state,
            "goal": goal,
            **counts,
            "message": mission.failure or mission.note,
        }
