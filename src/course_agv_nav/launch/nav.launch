<?xml version="1.0"?>
<!-- The planners, and rviz or the live view. The world is started too, unless one is already running. -->
<launch>
  <!-- These go on to world.launch. They stand here too, as a file that includes this one may set only what it lists. -->
  <arg name="sim" default="auto" doc="auto, gazebo, mujoco, or none for a real robot"/>
  <arg name="scenario" default="" doc="arena (the default), warehouse, office, or a scenario file"/>
  <arg name="map_file" default="" doc="A map_server map; without a scenario it is the world too"/>
  <arg name="site" default="" doc="A site file, in place of the scenario's own"/>
  <arg name="world" default="" doc="Your own Gazebo .world file, in place of the scenario's"/>
  <arg name="tf_source" default="ground_truth" doc="Or link_states, in Gazebo"/>
  <arg name="gui" default="true" doc="Open windows, where there is a display"/>
  <arg name="settings" default="" doc="A YAML file of settings, or jackal, tug or turtlebot3"/>
  <arg name="planner" default="" doc="planner.name"/>
  <arg name="controller" default="" doc="controller.name"/>
  <arg name="localizer" default="" doc="localizer.name"/>
  <arg name="record" default="false" doc="Write a rosbag"/>
  <arg name="bag" default="" doc="Its name; by default runs/ and the date and time"/>
  <arg name="seed" default="0" doc="Seed of all randomness"/>
  <arg name="rviz_config" default="$(find course_agv_nav)/rviz/nav.rviz" doc="Open rviz with this file"/>
  <arg name="view" default="rviz" doc="Or web, for the live view in a browser"/>
  <arg name="view_port" default="0" doc="The live view's port; 0 is any free one"/>

  <arg name="global_planner" default="true" doc="false leaves this node out, to run your own"/>
  <arg name="local_planner" default="true" doc="false leaves this node out, to run your own"/>
  <arg name="allow_plugins" default="false" doc="true lets dynamic_reconfigure load any .py file as a plug-in"/>
  <arg name="map_frame" default="map"/>
  <arg name="odom_frame" default="odom"/>
  <arg name="base_frame" default="robot_base"/>
  <arg name="scan_topic" default="course_agv/laser/scan"/>
  <arg name="scan2_topic" default="course_agv/laser2/scan"/>
  <arg name="scan3_topic" default="course_agv/laser3/scan"/>
  <arg name="scan4_topic" default="course_agv/laser4/scan"/>
  <arg name="velocity_topic" default="course_agv/velocity"/>

  <remap from="course_agv/laser/scan" to="$(arg scan_topic)"/>
  <remap from="course_agv/laser2/scan" to="$(arg scan2_topic)"/>
  <remap from="course_agv/laser3/scan" to="$(arg scan3_topic)"/>
  <remap from="course_agv/laser4/scan" to="$(arg scan4_topic)"/>
  <remap from="course_agv/velocity" to="$(arg velocity_topic)"/>

  <include file="$(find course_agv_gazebo)/launch/world.launch" pass_all_args="true">
    <arg name="name" value="start_nav"/>
    <arg name="record_topics"
         value="$(arg scan_topic) $(arg scan2_topic) $(arg scan3_topic) $(arg scan4_topic) $(arg velocity_topic) odom"/>
  </include>

  <include file="$(find course_agv_nav)/launch/planners.launch" pass_all_args="true"/>
</launch>
