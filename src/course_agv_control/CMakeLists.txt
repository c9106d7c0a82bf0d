cmake_minimum_required(VERSION 3.10)
project(course_agv_control)

find_package(catkin REQUIRED COMPONENTS course_agv_core)
catkin_package()

course_agv_install_nodes(
  scripts/keyboard_velocity.py
  scripts/kinematics.py
  scripts/odometry.py
)
install(DIRECTORY launch DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
