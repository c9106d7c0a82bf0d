# All that our global planner tells our local planner. It is sent when it changes, and repeated twenty times a second.
uint32 number  # rises with each change

string mode  # stop, wait, follow, recover or roam
string recovery  # in the mode recover: Replanning, Clearing or Waiting

# The path, in the map's frame. Its stamp is that of the same path on global_path.
time path_stamp
float64[] x
float64[] y
float64[] yaw  # in a manoeuvre, the heading to keep to at each point, and NaN elsewhere; empty if there is no manoeuvre
float64 end_yaw  # NaN means any

float64 tolerance  # metres
float64 yaw_tolerance  # radians
float64 speed_limit  # m/s; 0 means none
bool allow_unknown  # whether the robot may enter the map's unknown cells
float64 cleared_at  # when this time changes, forget the obstacles that the laser can see again; -1 before the first
