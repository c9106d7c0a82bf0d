cmake_minimum_required(VERSION 3.10)
project(course_agv_nav)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED COMPONENTS course_agv_core message_generation)

add_message_files(FILES Directive.msg DriveStatus.msg FollowerStatus.msg FollowerWork.msg)
add_service_files(FILES Plan.srv SaveMap.srv SendMission.srv SetSite.srv SwitchZone.srv)
generate_messages()

catkin_package(CATKIN_DEPENDS message_runtime)

course_agv_install_nodes(
  scripts/explorer.py
  scripts/global_planner.py
  scripts/local_planner.py
  scripts/localizer.py
  scripts/mission.py
  scripts/start_robot.py
)
install(DIRECTORY launch rviz DESTINATION ${CATKIN_PACKAGE_SHARE_DESTINATION})
