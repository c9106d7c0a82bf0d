cmake_minimum_required(VERSION 3.10)
project(course_agv_control)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED COMPONENTS course_agv_core)
catkin_package()

course_agv_install_nodes(
  scripts/keyboard_velocity.py
  scripts/kinematics.py
  scripts/odometry.py
  scripts/watchdog.py
)
install(DIRECTORY config launch DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
