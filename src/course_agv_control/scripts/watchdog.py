#!/usr/bin/env python
"""Stops the robot when one of the nodes in `~parts` dies, and says which.

It keeps an idle connection to each. However a process ends, the kernel closes its connections at once, and refuses
new ones.
"""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import select
import socket
import time

import rosgraph
import rospy
from geometry_msgs.msg import Twist
from std_msgs.msg import Float64, String

from course_agv.simulation.names import WHEEL_COMMANDS
from course_agv_ros import node
from course_agv_ros.liveness import DIED, REVIVED, Address, address_of, connect_to

_LOOK_EVERY = 0.2  # seconds, for nodes that have yet to start
_REPEATS, _REPEAT_EVERY = 6, 0.05  # a stop is sent again, as a last command may still be on its way


class Watchdog:
    def __init__(self) -> None:
        self._names = [rospy.resolve_name(name) for name in rospy.get_param("~parts").split()]
        self._alive: dict[socket.socket, tuple[str, Address]] = {}
        self._dead: set[str] = set()
        self._died, self._revived = (rospy.Publisher(topic, String, queue_size=10) for topic in (DIED, REVIVED))
        # Whatever listens to a dead node may hold its last command for ever: a robot's driver, or a wheel.
        commands = (("course_agv/velocity", Twist), *((topic, Float64) for topic in WHEEL_COMMANDS))
        self._commands = [rospy.Publisher(topic, kind, queue_size=1, tcp_nodelay=True) for topic, kind in commands]
        while not rospy.is_shutdown():
            self._look_for_nodes()
            for closed in select.select(list(self._alive), [], [], _LOOK_EVERY)[0]:
                closed.close()
                name, address = self._alive.pop(closed)
                # A live node, too, closes a connection that has been idle for a minute.
                if not self._watch(name, address):
                    self._on_death(name)

    def _look_for_nodes(self) -> None:
        for name in set(self._names) - {name for name, _ in self._alive.values()}:
            address = address_of(rosgraph.Master(rospy.get_name()), name)
            if address and self._watch(name, address) and name in self._dead:
                self._revived.publish(name)
                rospy.loginfo("%s is back.", name)

    def _watch(self, name: str, address: Address) -> bool:
        if connection := connect_to(address):
            self._alive[connection] = name, address
        return connection is not None

    def _on_death(self, name: str) -> None:
        self._dead.add(name)
        self._died.publish(name)
        for _ in range(_REPEATS):
            for publisher in self._commands:
                publisher.publish(publisher.data_class())
            time.sleep(_REPEAT_EVERY)
        if not rospy.core.is_shutdown_requested():  # as a launch ends, its nodes go in any order
            rospy.logerr("%s has died, so the robot is stopped.", name)


if __name__ == "__main__":
    node.run("watchdog", Watchdog)
