#!/usr/bin/env python
"""For launch files: `use_sim_time.py true|false` prints the value that /use_sim_time is to have.

A node reads that parameter once, as it starts. Flipping it later splits the graph in two, each with a time of its own.
So the present value is kept while nodes run by it. Only a simulator that is about to start cannot do without.
"""

from __future__ import annotations

import course_agv_ros.starting  # noqa: F401

import sys

import rosgraph

from course_agv_ros.liveness import WORLD_OWNER, is_alive


def choose(wanted: bool, master: rosgraph.Master) -> bool:
    present = master.hasParam("/use_sim_time") and bool(master.getParam("/use_sim_time"))
    if present == wanted:
        return wanted
    listed = {node for kind in master.getSystemState() for _, nodes in kind for node in nodes} - {"/rosout"}
    running = sorted(node for node in listed if is_alive(master, node))
    world_runs = master.hasParam(WORLD_OWNER) and master.getParam(WORLD_OWNER) in running
    if running and (world_runs or not wanted):
        return present
    if running:
        print(
            f"The simulator sets /use_sim_time. Restart the nodes that use the real clock: {' '.join(running)}",
            file=sys.stderr,
        )
    return wanted


if __name__ == "__main__":
    wanted, master = sys.argv[1] == "true", rosgraph.Master(f"{rosgraph.names.get_ros_namespace()}use_sim_time")
    print(choose(wanted, master) if master.is_online() else wanted, end="")
