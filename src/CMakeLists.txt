# The workspace, for catkin_make. It stands in for catkin's own file in order to choose the Python:
# ROS's modules are installed for the system's, and another may come first on PATH.
cmake_minimum_required(VERSION 3.10)
project(course_agv)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)
set(CATKIN_TOPLEVEL TRUE)
string(REPLACE ":" ";" sourced_prefixes "$ENV{CMAKE_PREFIX_PATH}")
list(REMOVE_ITEM sourced_prefixes "${CATKIN_DEVEL_PREFIX}" "${CMAKE_INSTALL_PREFIX}")
find_package(catkin REQUIRED NO_POLICY_SCOPE HINTS ${sourced_prefixes} NO_CMAKE_ENVIRONMENT_PATH NO_CMAKE_PATH)
catkin_workspace()
