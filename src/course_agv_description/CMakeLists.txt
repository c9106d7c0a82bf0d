cmake_minimum_required(VERSION 3.10)
project(course_agv_description)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED COMPONENTS course_agv_core)
catkin_package()

course_agv_install_nodes(
  scripts/print_urdf.py
)
install(DIRECTORY launch robots rviz urdf DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
# The installed library reads its own copy.
install(DIRECTORY robots urdf DESTINATION ${CATKIN_GLOBAL_PYTHON_DESTINATION}/course_agv/data)
