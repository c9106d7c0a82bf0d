cmake_minimum_required(VERSION 3.10)
project(course_agv_gazebo)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED COMPONENTS course_agv_core)
catkin_package()

course_agv_install_nodes(
  scripts/gazebo_bridge.py
  scripts/gazebo_faults.py
  scripts/gazebo_relay.py
  scripts/map_server.py
  scripts/mujoco_world.py
  scripts/robot_tf.py
  scripts/start_world.py
)
install(DIRECTORY launch worlds DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
# The installed library reads its own copy.
install(DIRECTORY worlds DESTINATION ${CATKIN_GLOBAL_PYTHON_DESTINATION}/course_agv/data)
