# A warehouse tug, with its axle near the back and a laser on its nose. It is no maker's: all figures are our estimates.
robot:
  length: 1.2
  width: 0.8
  body_offset: 0.35
  corner_radius: 0.1
  wheel_radius: 0.1
  wheel_width: 0.05
  max_speed: 1.0
  max_turn_rate: 0.8
  max_accel: 0.6
  max_turn_accel: 1.2
laser:
  beams: 480
  rate: 15
  range: 10
  fov_deg: 240
  x: 0.9
faults:
  command_delay: 0.1
  motor_lag: 0.2
