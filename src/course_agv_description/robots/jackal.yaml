# Clearpath's Jackal at the size and limits of our BARN suite, on two driven wheels where the real one skids on four.
# The files named are in github.com/jackal/jackal.
robot:
  length: 0.508         # as in the BARN Challenge
  width: 0.43
  wheel_radius: 0.098   # jackal.urdf.xacro
  wheel_width: 0.04
  max_speed: 2.0        # control.yaml
  max_turn_rate: 3.0    # these three are our estimates; control.yaml cuts off at 4, 20 and 25
  max_accel: 3.0
  max_turn_accel: 6.0
laser:                  # as in our BARN suite
  beams: 720
  rate: 20
  range: 10
  fov_deg: 270
faults:                 # our estimates
  command_delay: 0.08
  motor_lag: 0.15
