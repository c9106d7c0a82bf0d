# What the local planner has looked at in one cycle, for display. Places are in the map's frame.

# A sample of the rollouts, from the least cost to the greatest. All have the same number of places.
float32[] costs  # infinite for a rollout that was rejected
float64[] rollouts  # x, y, x, y and so on

float64[] pedestrians  # x, y, vx, vy and radius of each
float64[] field  # the outline of the protective field: x, y, x, y and so on
bool is_limiting  # whether that field has slowed the robot
