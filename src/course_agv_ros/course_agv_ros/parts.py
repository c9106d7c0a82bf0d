"""Which nodes are alive, and the topics on which the watchdog says so."""

from __future__ import annotations

import socket
from urllib.parse import urlsplit

import rosgraph

DIED, REVIVED = "course_agv/died", "course_agv/revived"  # std_msgs/String, with the node's name
WORLD_OWNER = "course_agv/world_owner"  # a parameter: the name of the node that has started the world


def connect_to(master: rosgraph.Master, node: str) -> socket.socket | None:
    """An idle connection to the node's XML-RPC port; None if it does not run.

    The master cannot tell: it goes on listing a node that was killed.
    """
    try:
        address = urlsplit(master.lookupNode(node))
        return socket.create_connection((address.hostname, address.port), timeout=1)
    except (rosgraph.MasterError, OSError):
        return None


def is_alive(master: rosgraph.Master, node: str) -> bool:
    connection = connect_to(master, node)
    if connection:
        connection.close()
    return connection is not None
