robot:
  length: 0.4
  width: 0.254
  wheel_radius: 0.08
  wheel_width: 0.0273
  max_speed: 0.8
  max_turn_rate: 1.5
  max_accel: 1.0
  max_turn_accel: 3.0
laser:
  beams: 360
  rate: 10.0
  range: 10.0
  min_range: 0.05
  fov_deg: 360.0
  noise: 0.01
  gpu: false
imu:
  rate: 50.0
  gyro_noise: 0.002
  gyro_bias: 0.001
goal:
  tolerance: 0.1
  yaw_tolerance: 0.1
costmap:
  padding: 0.04
  inflation: 0.5
  cost_decay: 8.0
planner:
  name: astar
  neutral_cost: 50
  cost_factor: 1.0
  lethal_cost: 253
  allow_unknown: false
  shorten: true
  smooth: true
  neighbours: 8
  heuristic: diagonal
  g_weight: 1.0
  h_weight: 1.0
potential:
  interpolation: quadratic
  trace: gradient
rrt:
  step: 0.5
  goal_pull: 1.0
  samples: 100000
  refine_samples: 4000
lattice:
  curve_cost: 0.1
  spot_turn_cost: 0.4
  h_weight: 1.2
  detour: 10.0
navigation:
  replan_gain: 0.3
  stray_distance: 0.6
  patience: 12.0
  progress_time: 2.5
controller:
  name: dwa
  rate: 20.0
  lookahead: 1.8
  reverse: 0.5
dwa:
  speeds: 9
  turn_rates: 19
  steps: 24
mppi:
  samples: 1000
  steps: 56
  noise: 0.5
  temperature: 0.2
pursuit:
  lookahead: 0.35
  lookahead_time: 0.5
  slow_distance: 0.35
  stray_distance: 0.3
critics:
  goal: 4.0
  path: 3.0
  heading: 0.6
  orientation: 0.1
  clearance: 20.0
  movers: 6.0
  speed: 0.1
  smoothness: 0.15
  clearance_shape: exponential
  clearance_range: 0.3
  mover_range: 0.7
safety:
  margin: 0.02
  margin_time: 0.05
  reaction_time: 0.08
  timeout: 0.4
  ramp_time: 0.15
localizer:
  name: truth
  start_known: true
  min_particles: 500
  max_particles: 2000
  move_noise: 0.08
  turn_noise: 0.09
mcl:
  beams: 180
  hit_noise: 0.08
  independent_beams: 25.0
  update_distance: 0.1
  lost_fit: 0.45
landmarks:
  range_noise: 0.06
  bearing_noise: 0.03
soccer:
  particles: 300
  view_deg: 120.0
  view_range: 4.5
  compass_noise: 0.05
  step_noise: 0.08
  heuristic: admissible
