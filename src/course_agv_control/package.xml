<?xml version="1.0"?>
<package format="3">
  <name>course_agv_control</name>
  <version>0.1.0</version>
  <description>Kinematics, odometry and keyboard nodes.</description>
  <maintainer email="maintainers@example.org">course_agv maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>catkin</buildtool_depend>
  <depend>course_agv_core</depend>
  <exec_depend>actionlib_msgs</exec_depend>
  <exec_depend>course_agv_ros</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>joint_state_controller</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>robot_state_publisher</exec_depend>
  <exec_depend>rosgraph</exec_depend>
  <exec_depend>rospy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>tf2_ros</exec_depend>
  <exec_depend>velocity_controllers</exec_depend>
</package>
