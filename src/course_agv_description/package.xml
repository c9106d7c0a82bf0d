<?xml version="1.0"?>
<package format="3">
  <name>course_agv_description</name>
  <version>0.1.0</version>
  <description>The AGV's model.</description>
  <maintainer email="maintainers@example.org">course_agv maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>catkin</buildtool_depend>
  <depend>course_agv_core</depend>
  <exec_depend>joint_state_publisher</exec_depend>
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>rosbash</exec_depend>
  <exec_depend>rviz</exec_depend>
</package>
