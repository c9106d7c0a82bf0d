# How the local planner is doing on the path that has this stamp.
time path_stamp
string state
