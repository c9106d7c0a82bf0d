cmake_minimum_required(VERSION 3.10)
project(course_agv_ros)

find_package(catkin REQUIRED COMPONENTS course_agv_core)
catkin_package()

course_agv_install_module(course_agv_ros)
