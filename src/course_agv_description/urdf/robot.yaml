# The robot's figures, in SI units. The xacro, both simulators and the planners read them from here.
robot:
  length: 0.40
  width: 0.254          # wheels included
  body_offset: 0.0      # the body's centre, ahead of the axle
  corner_radius: 0.0
  wheel_radius: 0.08
  wheel_width: 0.0273   # so the track is 0.2267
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
  x: 0.0                # from the middle of the axle
  y: 0.0
  yaw_deg: 0.0
  upside_down: false
imu:
  rate: 50.0
  gyro_noise: 0.002
  gyro_bias: 0.001
