cmake_minimum_required(VERSION 3.10)
project(course_agv_soccer)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED COMPONENTS course_agv_core message_generation)

add_message_files(FILES Observation.msg)
generate_messages()

catkin_package(CATKIN_DEPENDS message_runtime)

course_agv_install_nodes(
  scripts/soccer_localizer.py
  scripts/soccer_planner.py
  scripts/soccer_simulator.py
)
install(DIRECTORY launch rviz DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
