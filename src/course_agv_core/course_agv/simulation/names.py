"""Names in the robot's model that code relies on."""

LASER_FRAME = "course_agv__hokuyo__link"
IMU_FRAME = "course_agv__imu"
WHEEL_JOINTS = ("course_agv__left_wheel_joint", "course_agv__right_wheel_joint")
