cmake_minimum_required(VERSION 3.10)
project(course_agv_core)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED)
catkin_package(CFG_EXTRAS course_agv_core-extras.cmake)

include(cmake/course_agv_core-extras.cmake)
course_agv_install_module(course_agv)
