"""The site over ROS. One node keeps it, and publishes all of it as JSON whenever it changes."""

from __future__ import annotations

import json
import threading
from typing import Any, Callable

import rospy
from roslib.message import get_service_class
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from course_agv.errors import InputError
from course_agv.files import naming
from course_agv.maps.site.reader import read_site
from course_agv.maps.site.site import NO_SITE, Site
from course_agv.maps.site.writer import site_keys
from course_agv.yaml_files import parse_yaml
from course_agv_ros import params
from course_agv_ros.arguments import put
from course_agv_ros.node import wait_for
from course_agv_ros.site_markers import site_markers

TOPIC = "course_agv/site"
_PATIENCE = 10.0  # seconds for the server to answer


class SiteServer:
    """This package is built before course_agv_nav, whose services it therefore looks up by name."""

    def __init__(self, site: Site) -> None:
        self._lock = threading.Lock()
        self._text = rospy.Publisher(TOPIC, String, queue_size=5, latch=True)
        self._markers = rospy.Publisher("course_agv/site_markers", MarkerArray, queue_size=1, latch=True)
        self._use(site)
        self._offer("course_agv/set_site", "SetSite", lambda request: _site_in(request.site))
        self._offer(
            "course_agv/switch_zone", "SwitchZone", lambda request: self._site.with_zone(request.name, request.enabled)
        )

    def _offer(self, name: str, kind: str, change: Callable[[Any], Site]) -> None:
        def answer(request: Any) -> tuple[bool, str]:
            with self._lock:
                try:
                    self._use(change(request))
                except InputError as error:
                    return False, str(error)
                return True, ""

        if service := get_service_class(f"course_agv_nav/{kind}"):
            rospy.Service(name, service, answer)

    def _use(self, site: Site) -> None:
        self._site = site
        rospy.set_param(_flag(), bool(site))
        self._text.publish(json.dumps(site_keys(site)))
        self._markers.publish(site_markers(site, params.frame("map_frame", "map")))


class SiteFeed:
    """It waits for the site, if there is one. `on_site` is given each, on a thread of rospy's."""

    def __init__(self, on_site: Callable[[Site], None] = lambda site: None) -> None:
        self.site, self._on_site, self._has_arrived = NO_SITE, on_site, False
        params.wait_until_ready()
        rospy.Subscriber(TOPIC, String, self._take, queue_size=1, buff_size=2**24)
        wait_for(
            f"the site, on {rospy.resolve_name(TOPIC)}",
            lambda: self._has_arrived or not rospy.get_param(_flag(), False),
        )

    def _take(self, message: String) -> None:
        try:
            site = read_site(json.loads(message.data))
        except (ValueError, RecursionError) as error:
            rospy.logerr("ignored a site that is not valid: %s", error)
            return
        if site or self.site:
            self._on_site(site)
        self.site, self._has_arrived = site, True


def send_site(site: Site) -> None:
    """In place of the one that is in use. Raises InputError."""
    name = f"{rospy.resolve_name(TOPIC).rpartition('/')[0]}/set_site"
    try:
        rospy.wait_for_service(name, _PATIENCE)
        answer = rospy.ServiceProxy(name, get_service_class("course_agv_nav/SetSite"))(json.dumps(site_keys(site)))
    except (rospy.ROSException, rospy.ServiceException):
        raise InputError(f"the site cannot be changed, as the service {name} does not answer") from None
    if not answer.success:
        raise InputError(answer.message)


def forget_the_site() -> None:
    """A roscore may outlive the server."""
    put(_flag(), None)


def _flag() -> str:
    """The parameter that tells whether there is a site. It is beside the topic, wherever that is remapped to."""
    return f"{rospy.resolve_name(TOPIC)}_is_set"


def _site_in(text: str) -> Site:
    try:
        keys = json.loads(text)  # YAML would read this too, but slowly, and with names in lower case
    except (ValueError, RecursionError):
        keys = parse_yaml(text, "the site")
    with naming("the site"):
        return read_site(keys)
