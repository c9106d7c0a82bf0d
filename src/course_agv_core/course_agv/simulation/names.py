"""Names in the robot's model that code relies on."""

ROBOT = "course_agv"  # the model of the first robot
LASER_FRAME = "course_agv__hokuyo__link"
IMU_FRAME = "course_agv__imu"
WHEEL_JOINTS = ("course_agv__left_wheel_joint", "course_agv__right_wheel_joint")
WHEEL_COMMANDS = [f"course_agv/{side}_wheel_velocity_controller/command" for side in ("left", "right")]
