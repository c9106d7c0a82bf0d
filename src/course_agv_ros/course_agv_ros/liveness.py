"""Which nodes are alive, and the topics on which the watchdog says so."""

from __future__ import annotations

import socket
from typing import Tuple
from urllib.parse import urlsplit

import rosgraph

DIED, REVIVED = "course_agv/died", "course_agv/revived"  # std_msgs/String, with the node's name
WORLD_OWNER = "course_agv/world_owner"  # a parameter: the name of the node that has started the world

Address = Tuple[str, int]


def address_of(master: rosgraph.Master, node: str) -> Address | None:
    """Of the node's XML-RPC server."""
    try:
        uri = urlsplit(master.lookupNode(node))
    except (rosgraph.MasterError, OSError):
        return None
    return uri.hostname, uri.port


def connect_to(address: Address) -> socket.socket | None:
    try:
        return socket.create_connection(address, timeout=1)
    except OSError:
        return None


def is_alive(master: rosgraph.Master, node: str) -> bool:
    """The master cannot tell: it goes on listing a node that was killed."""
    address = address_of(master, node)
    connection = connect_to(address) if address else None
    if connection:
        connection.close()
    return connection is not None
