<?xml version="1.0"?>
<!-- Plays a recorded bag in rviz. -->
<launch>
  <arg name="bag" doc="The file that record:=true wrote"/>
  <arg name="gui" default="true"/>
  <arg name="play_args" default="--loop" doc="For rosbag play"/>
  <arg name="file" value="$(eval bag if bag.startswith('/') else optenv('PWD') + '/' + bag)"/>

  <param name="/use_sim_time" type="bool" command="rosrun course_agv_ros use_sim_time.py true"/>
  <param name="robot_description" command="rosrun course_agv_description print_urdf.py"/>
  <node pkg="rosbag" type="play" name="player" args="--clock --quiet $(arg play_args) '$(arg file)'" required="true"/>
  <node if="$(arg gui)" pkg="rviz" type="rviz" name="rviz" args="-d '$(find course_agv_nav)/rviz/nav.rviz'" required="true"/>
</launch>
