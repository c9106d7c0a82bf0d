<?xml version="1.0"?>
<!-- One more robot in a world that is running, with its own nodes, topics and frames.

  As world.launch does, this file runs twice: step 1 makes the robot's model from its settings.
-->
<launch>
  <arg name="namespace" default="robot2" doc="Of its nodes, topics and parameters"/>
  <arg name="frame_prefix" default="$(arg namespace)/" doc="Put before the names of its frames"/>
  <arg name="start" default="" doc="x,y or x,y,yaw"/>
  <arg name="settings" default="" doc="A YAML file of changes to the first robot's settings, or a bundled robot"/>
  <arg name="planner" default="" doc="planner.name"/>
  <arg name="controller" default="" doc="controller.name"/>
  <arg name="localizer" default="" doc="localizer.name"/>
  <arg name="seed" default="1" doc="Seed of its randomness"/>
  <arg name="global_planner" default="true" doc="false leaves this node out, to run your own"/>
  <arg name="local_planner" default="true" doc="false leaves this node out, to run your own"/>
  <arg name="allow_plugins" default="false" doc="true lets dynamic_reconfigure load any .py file as a plug-in"/>
  <arg name="view" default="" doc="web, for a live view of this robot"/>
  <arg name="view_port" default="0" doc="The live view's port; 0 is any free one"/>
  <arg name="prepared" default="false" doc="Set by step 1"/>
  <arg name="own_map" default="false" doc="Set by step 1"/>

  <node unless="$(arg prepared)" ns="$(arg namespace)" pkg="course_agv_nav" type="start_robot.py" name="start_robot"
        output="screen" required="true">
    <param name="folder" type="str" value="$(optenv PWD)"/>
    <param name="frame_prefix" type="str" value="$(arg frame_prefix)"/>
    <param name="start" type="str" value="$(arg start)"/>
    <param name="settings" type="str" value="$(arg settings)"/>
    <param name="planner" type="str" value="$(arg planner)"/>
    <param name="controller" type="str" value="$(arg controller)"/>
    <param name="localizer" type="str" value="$(arg localizer)"/>
    <param name="seed" type="str" value="$(arg seed)"/>
    <param name="global_planner" type="str" value="$(arg global_planner)"/>
    <param name="local_planner" type="str" value="$(arg local_planner)"/>
    <param name="allow_plugins" type="str" value="$(arg allow_plugins)"/>
    <param name="view" type="str" value="$(arg view)"/>
    <param name="view_port" type="str" value="$(arg view_port)"/>
  </node>

  <!-- Step 2 is in the namespace already, as step 1 has started it. -->
  <group if="$(arg prepared)">
    <remap from="course_agv/reset" to="/course_agv/reset"/>
    <remap unless="$(arg own_map)" from="course_agv/site" to="/course_agv/site"/>
    <remap unless="$(arg own_map)" from="map" to="/map"/>
    <remap unless="$(arg own_map)" from="map_metadata" to="/map_metadata"/>
    <remap unless="$(arg own_map)" from="static_map" to="/static_map"/>
    <remap unless="$(arg own_map)" from="change_map" to="/change_map"/>

    <include file="$(find course_agv_control)/launch/course_agv_control.launch">
      <arg name="odometry_package" value="course_agv_gazebo"/>
      <arg name="odometry_node" value="simulated_odometry.py"/>
      <arg name="also_watch" value="robot_tf"/>
    </include>
    <node pkg="course_agv_gazebo" type="robot_tf.py" name="robot_tf" output="screen"/>
    <include file="$(find course_agv_nav)/launch/planners.launch">
      <arg name="global_planner" value="$(arg global_planner)"/>
      <arg name="local_planner" value="$(arg local_planner)"/>
      <arg name="allow_plugins" value="$(arg allow_plugins)"/>
      <arg name="map_frame" value="$(eval str(frame_prefix) * own_map + 'map')"/>
      <arg name="odom_frame" value="$(arg frame_prefix)odom"/>
      <arg name="base_frame" value="$(arg frame_prefix)robot_base"/>
    </include>
    <node if="$(eval view == 'web')" pkg="course_agv_ros" type="web_view.py" name="view" output="screen">
      <param name="port" type="str" value="$(arg view_port)"/>
    </node>
  </group>
</launch>
