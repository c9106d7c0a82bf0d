cmake_minimum_required(VERSION 3.10)
project(course_agv_ros)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED COMPONENTS course_agv_core)
catkin_package()

course_agv_install_nodes(scripts/use_sim_time.py scripts/web_view.py)
course_agv_install_module(course_agv_ros)
