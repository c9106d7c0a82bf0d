# All that our global planner tells our local planner. It is sent when it changes, and repeated twenty times a second.
uint32 number  # rises with each change

string mode  # stop, wait, follow, recover, roam, dock or undock
string recovery  # in the mode recover: Replanning, Clearing or Waiting

# The path, in the map's frame. Its stamp is that of the same path on global_path.
time path_stamp
float64[] x
float64[] y
float64[] yaw  # in a manoeuvre, the heading to keep to at each point, and NaN elsewhere; empty if there is no manoeuvre
float64[] speed_limits  # m/s at each point, and infinite off the lanes; empty if the path uses no lane
float64[] leeway  # the same, for the metres by which the robot may leave the path
float64 end_yaw  # NaN means any

float64 tolerance  # metres
float64 yaw_tolerance  # radians
float64 speed_limit  # m/s; 0 means none
bool allow_unknown  # whether the robot may enter the map's unknown cells
float64 cleared_at  # when this time changes, forget the obstacles that the laser can see again; -1 before the first

string station  # its name, in the modes dock and undock
bool leaves_a_zone  # the path leads away from a keep-out zone, and zone_margin replaces the setting zones.margin
float64 zone_margin
