<?xml version="1.0"?>
<!-- Shows the robot's model and frames, with no simulator. -->
<launch>
  <arg name="gui" default="true"/>

  <param name="robot_description" command="rosrun course_agv_description print_urdf.py"/>
  <!-- Debian's script would take the first python3 on PATH, which may not be the one that has rospy. -->
  <node pkg="joint_state_publisher" type="joint_state_publisher" name="joint_state_publisher"
        launch-prefix="/usr/bin/python3"/>
  <node pkg="robot_state_publisher" type="robot_state_publisher" name="robot_state_publisher"/>
  <node if="$(arg gui)" pkg="rviz" type="rviz" name="rviz" required="true"
        args="-d '$(find course_agv_description)/rviz/robot.rviz'"/>
</launch>
