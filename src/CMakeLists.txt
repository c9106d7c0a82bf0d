# The workspace, for catkin_make. It chooses the Python before it hands over to catkin:
# ROS's modules are installed for the system's, and another may come first on PATH.
cmake_minimum_required(VERSION 3.10)
project(course_agv)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)
find_file(CATKIN_TOPLEVEL_FILE share/catkin/cmake/toplevel.cmake HINTS ENV CMAKE_PREFIX_PATH PATHS /usr)
include("${CATKIN_TOPLEVEL_FILE}" NO_POLICY_SCOPE)
