<?xml version="1.0"?>
<!-- The simulated world, the robot in it, its kinematics and tf, and the map server. -->
<launch>
  <arg name="sim" default="auto" doc="auto, gazebo, mujoco, or none for a real robot"/>
  <arg name="scenario" default="" doc="arena (the default), warehouse, office, or a scenario file"/>
  <arg name="map_file" default="" doc="A map_server map; without a scenario it is the world too"/>
  <arg name="world" default="" doc="Your own Gazebo .world file, in place of the scenario's"/>
  <arg name="tf_source" default="ground_truth" doc="Or link_states, in Gazebo"/>
  <arg name="gui" default="true" doc="Open windows, where there is a display"/>
  <arg name="settings" default="" doc="A YAML file of settings, or jackal, tug or turtlebot3"/>
  <arg name="planner" default="" doc="planner.name"/>
  <arg name="controller" default="" doc="controller.name"/>
  <arg name="localizer" default="" doc="localizer.name"/>
  <arg name="record" default="false" doc="Write a rosbag"/>
  <arg name="bag" default="" doc="Its name; by default runs/ and the date and time"/>
  <arg name="record_topics" default="" doc="More topics for it"/>
  <arg name="seed" default="0" doc="Seed of all randomness"/>
  <arg name="rviz_config" default="" doc="Open rviz with this file"/>
  <arg name="name" default="start_world" doc="The starting node's name"/>

  <param name="/use_sim_time" type="bool" command="rosrun course_agv_ros use_sim_time.py true"
         unless="$(eval arg('sim') in (None, 'none'))"/>
  <param name="course_agv/settings_ready" value="false"/>

  <node pkg="course_agv_gazebo" type="start_world.py" name="$(arg name)" output="screen" required="true">
    <param name="folder" type="str" value="$(optenv PWD)"/>
    <param name="sim" type="str" value="$(arg sim)"/>
    <param name="scenario" type="str" value="$(arg scenario)"/>
    <param name="map_file" type="str" value="$(arg map_file)"/>
    <param name="world" type="str" value="$(arg world)"/>
    <param name="tf_source" type="str" value="$(arg tf_source)"/>
    <param name="gui" type="str" value="$(arg gui)"/>
    <param name="settings" type="str" value="$(arg settings)"/>
    <param name="planner" type="str" value="$(arg planner)"/>
    <param name="controller" type="str" value="$(arg controller)"/>
    <param name="localizer" type="str" value="$(arg localizer)"/>
    <param name="record" type="str" value="$(arg record)"/>
    <param name="bag" type="str" value="$(arg bag)"/>
    <param name="record_topics" type="str" value="$(arg record_topics)"/>
    <param name="seed" type="str" value="$(arg seed)"/>
    <param name="rviz_config" type="str" value="$(arg rviz_config)"/>
  </node>
</launch>
