#!/usr/bin/env python
"""Serves the live view for Gazebo, MuJoCo or a real robot. `view:=web` starts it."""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

import rospy

from course_agv import values
from course_agv.errors import InputError
from course_agv.live.form import Form
from course_agv.live.orders import SITE_FORMS, Order
from course_agv.live.server import LiveServer
from course_agv.live.site_editor import SiteEditor
from course_agv.maps.site.site import Site
from course_agv.messages import pose_from
from course_agv.settings import LIVE_SECTIONS
from course_agv_ros import node, params, web_controls
from course_agv_ros.arguments import argument, users_file
from course_agv_ros.frames import Frames
from course_agv_ros.sites import SiteFeed, send_site
from course_agv_ros.web_scene import WebScene

_ORDERS = "goal", "cancel", "keys", "estimate", "set", "save_map", "station", *SITE_FORMS
_FRAME = 1 / 25  # wall seconds
_SETTINGS_EVERY = 1.0  # wall seconds; another client may have changed them


class WebViewNode:
    """Only the main thread drives, and it never waits for another node. So a key's release always stops the robot."""

    def __init__(self, server: LiveServer) -> None:
        self._server, self._frames, self._settings = server, Frames(), params.read_settings()
        self._form, self._controls = Form(LIVE_SECTIONS, [self._settings]), web_controls.WebControls(self._frames)
        self._worker, self._sites = ThreadPoolExecutor(1), SiteFeed()
        self._scene = WebScene(server.board, self._frames, self._settings)
        self._editor = SiteEditor(
            server, lambda: (self._sites.site, self._scene.map), self._use_site, users_file("runs")
        )
        threading.Thread(target=self._show, daemon=True).start()
        while not rospy.is_shutdown():
            orders = server.orders.take(_FRAME)
            self._controls.drive(server.keys.velocity(time.monotonic(), self._settings.robot))
            for order in orders:
                self._carry_out(order)

    def _carry_out(self, order: Order) -> None:
        if order.kind in ("set", "save_map"):
            self._worker.submit(self._attempt, getattr(self, f"_{order.kind}"), order.arguments)
        elif order.kind in SITE_FORMS:
            self._worker.submit(self._attempt, getattr(self._editor, order.kind), order.arguments)
        else:
            self._attempt(getattr(self._controls, order.kind), order.arguments)

    def _attempt(self, action: Callable[..., None], arguments: dict[str, Any]) -> None:
        try:
            action(**arguments)
        except InputError as error:
            self._server.tell(str(error), is_error=True)

    def _set(self, key: str, value: str) -> None:
        web_controls.reconfigure(key, self._form.read(key, value)[key])

    def _use_site(self, site: Site) -> None:
        send_site(site)
        self._sites.site = site  # as the next edit may come before the topic's message does

    def _record_a_dock(self) -> None:
        on_map, frames = self._scene.pose, self._frames
        odometry = frames.lookup(frames.odom, frames.base)
        if on_map:
            pose = pose_from(odometry.transform) if odometry else on_map
            self._editor.record(self._scene.scans(), pose, on_map, self._settings.robot.footprint)

    def _save_map(self) -> None:
        self._server.tell(f"Saved {web_controls.save_map()}", stays=True)

    @node.until_shutdown()
    def _show(self) -> None:
        read_at = 0.0
        self._server.board.post({"form": self._form.description(), "busy": None})
        while not rospy.is_shutdown():
            began = time.monotonic()
            if began - read_at > _SETTINGS_EVERY:
                read_at = began
                self._post_the_setup()
            if self._server.has_tabs:
                self._scene.post(self._settings, self._controls.is_by_hand)
                self._editor.post()
            if self._editor.is_recording:
                self._record_a_dock()
            time.sleep(max(began + _FRAME - time.monotonic(), _FRAME / 4))

    def _post_the_setup(self) -> None:
        with contextlib.suppress(InputError, OSError):
            self._settings = params.read_settings()
        needs = {"estimate": self._controls.takes_estimates, "save_map": self._settings.localizer.name == "slam"}
        orders = {kind: needs.get(kind, True) for kind in _ORDERS}
        setup = {"title": f"over ROS {rospy.get_namespace()}".rstrip(" /"), "scenario": "", "scenarios": []}
        self._server.board.post({"setup": {**setup, "orders": orders}, "values": self._form.values_of(self._settings)})


def main() -> None:
    port = values.whole_number(argument("port") or 0, "view_port", 0, 65535)
    with contextlib.closing(LiveServer(_ORDERS, port)) as server:
        # Not through rospy's log: anyone who can reach the ROS master can read that.
        print(f"The live view: {server.address}", flush=True)
        if values.truth(argument("gui") or False, "gui"):
            server.open_browser()
        WebViewNode(server)


if __name__ == "__main__":
    node.run("web_view", main)
