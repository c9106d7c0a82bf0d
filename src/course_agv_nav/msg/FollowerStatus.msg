# How the local planner is doing on the path that has this stamp.
time path_stamp
string state

# Each critic's weighted share in the cost of the best rollout. Empty for a controller without rollouts.
string[] critics
float32[] costs

# Wall time that this cycle took.
float32 seconds
