"""A client for Gazebo Classic's transport.

It works as ROS's does. A master lists who publishes each topic, and a subscriber connects to each publisher by TCP.
Every message is a protocol buffer, behind its length as eight hexadecimal digits.

There are no threads here: messages arrive, and callbacks run, only inside `receive`.
"""

from __future__ import annotations

import contextlib
import functools
import selectors
import socket
from typing import Any, Callable

from course_agv.simulation.gazebo import installation

LOOPBACK = "127.0.0.1"
_HEADER = 8  # bytes
_READ_SIZE = 1 << 18  # bytes


@functools.lru_cache(maxsize=None)
def _definitions() -> Any:
    from google.protobuf import descriptor_pb2, descriptor_pool

    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(installation.message_definitions().read_bytes()).file:
        pool.Add(file)
    return pool


@functools.lru_cache(maxsize=None)
def message_class(kind: str) -> Any:
    """By its name in gazebo.msgs, such as Pose."""
    from google.protobuf import message_factory

    return message_factory.GetMessageClass(_definitions().FindMessageTypeByName(f"gazebo.msgs.{kind}"))


class Connection:
    """A socket that carries whole messages."""

    def __init__(self, link: socket.socket, on_message: Callable[[Connection, bytes], object]) -> None:
        link.settimeout(None)  # rospy sets a default one
        self.socket, self._on_message, self._unread = link, on_message, bytearray()

    def send(self, data: bytes) -> None:
        with contextlib.suppress(OSError):  # `read` finds out that the other end has gone
            self.socket.sendall(b"%08x%b" % (len(data), data))

    def read(self) -> bool:
        """Pass on each message that is complete now. False once the other end has closed."""
        try:
            data = self.socket.recv(_READ_SIZE)
        except ConnectionError:
            return False
        unread = self._unread
        unread += data
        while len(unread) >= _HEADER and len(unread) >= (end := _HEADER + int(unread[:_HEADER], 16)):
            message = bytes(unread[_HEADER:end])
            del unread[:end]
            self._on_message(self, message)
        return bool(data)


class Transport:
    """Topics have their full names, such as /gazebo/default/world_stats."""

    def __init__(self) -> None:
        self._sockets = selectors.DefaultSelector()
        self._listener = socket.create_server((LOOPBACK, 0))
        self._sockets.register(self._listener, selectors.EVENT_READ)
        self._address = {"host": LOOPBACK, "port": self._listener.getsockname()[1]}
        self.publishers: dict[str, set[int]] = {}  # the ports of those that others run, by topic
        self._callbacks: dict[str, tuple[str, Callable[[Any], object]]] = {}  # with the message's kind, by topic
        self._advertised: dict[str, str] = {}  # the message's kind, by topic
        self._awaited: dict[str, str] = {}  # the same, for topics that have no subscriber yet
        self._subscribers: dict[Connection, str] = {}  # the topic that each has asked us for

    def connect(self, master_port: int) -> bool:
        """Whether the master has answered. Until it has, only `receive` and `close` may be called."""
        try:
            self._master = self._watch(_connect(master_port), self._on_master)
        except OSError:
            return False
        return True

    def subscribe(self, topic: str, kind: str, callback: Callable[[Any], object]) -> None:
        """To the topic's present and future publishers."""
        self._callbacks[topic] = kind, callback
        for port in self.publishers.get(topic, ()):
            self._connect_to_publisher(topic, port)

    def advertise(self, topic: str, kind: str) -> bool:
        """Call this until it is true, which means that a subscriber has connected.

        Gazebo can miss a topic that is advertised while it subscribes. So the master is first asked for a subscriber.
        """
        if topic not in self._advertised:
            self._awaited[topic] = kind
            self._master.send(_packet("request", message_class("Request")(id=0, request="topic_info", data=topic)))
        return topic in self._subscribers.values()

    def publish(self, topic: str, **fields: Any) -> None:
        data = message_class(self._advertised[topic])(**fields).SerializeToString()
        for connection, wanted in self._subscribers.items():
            if wanted == topic:
                connection.send(data)

    def receive(self, timeout: float) -> None:
        """Handle what has arrived, after waiting up to so many wall seconds for something."""
        for key, _ in self._sockets.select(timeout):
            if key.fileobj is self._listener:
                self._watch(self._listener.accept()[0], self._on_subscriber)
            elif not key.data.read():
                self._subscribers.pop(key.data, None)
                self._sockets.unregister(key.fileobj)
                key.data.socket.close()

    def close(self) -> None:
        for key in list(self._sockets.get_map().values()):
            (key.data.socket if key.data else self._listener).close()
        self._sockets.close()

    def _watch(self, link: socket.socket, on_message: Callable[[Connection, bytes], object]) -> Connection:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection = Connection(link, on_message)
        self._sockets.register(link, selectors.EVENT_READ, connection)
        return connection

    def _on_master(self, _: Connection, data: bytes) -> None:
        packet = message_class("Packet").FromString(data)
        if packet.type == "publishers_init":
            for publisher in message_class("Publishers").FromString(packet.serialized_data).publisher:
                self._add_publisher(publisher)
        elif packet.type == "publisher_add":
            self._add_publisher(message_class("Publish").FromString(packet.serialized_data))
        elif packet.type == "topic_info_response":
            for subscriber in message_class("TopicInfo").FromString(packet.serialized_data).subscriber:
                self._advertise_now(subscriber.topic)

    def _add_publisher(self, publisher: Any) -> None:
        ports = self.publishers.setdefault(publisher.topic, set())
        if publisher.port not in ports and publisher.port != self._address["port"]:
            ports.add(publisher.port)
            if publisher.topic in self._callbacks:
                self._connect_to_publisher(publisher.topic, publisher.port)

    def _connect_to_publisher(self, topic: str, port: int) -> None:
        kind, callback = self._callbacks[topic]
        parse = message_class(kind).FromString
        with contextlib.suppress(OSError):  # it has ended since, as `gz world` does at once
            connection = self._watch(_connect(port), lambda _, data: callback(parse(data)))
            request = message_class("Subscribe")(topic=topic, msg_type=f"gazebo.msgs.{kind}", **self._address)
            connection.send(_packet("sub", request))

    def _advertise_now(self, topic: str) -> None:
        if topic in self._awaited:
            kind = self._advertised[topic] = self._awaited.pop(topic)
            notice = message_class("Publish")(topic=topic, msg_type=f"gazebo.msgs.{kind}", **self._address)
            self._master.send(_packet("advertise", notice))

    def _on_subscriber(self, connection: Connection, data: bytes) -> None:
        packet = message_class("Packet").FromString(data)
        if packet.type == "sub":
            self._subscribers[connection] = message_class("Subscribe").FromString(packet.serialized_data).topic


def _connect(port: int) -> socket.socket:
    return socket.create_connection((LOOPBACK, port), timeout=5)


def _packet(kind: str, message: Any) -> bytes:
    packet = message_class("Packet")(
        stamp={"sec": 0, "nsec": 0}, type=kind, serialized_data=message.SerializeToString()
    )
    return bytes(packet.SerializeToString())
