<?xml version="1.0"?>
<!-- One robot's planners and localizer. Part of nav.launch and robot.launch; start those instead. -->
<launch>
  <arg name="global_planner"/>
  <arg name="local_planner"/>
  <arg name="allow_plugins"/>
  <arg name="map_frame"/>
  <arg name="odom_frame"/>
  <arg name="base_frame"/>

  <param name="course_agv/allow_plugins" value="$(arg allow_plugins)"/>
  <param name="course_agv/map_frame" value="$(arg map_frame)"/>
  <param name="course_agv/odom_frame" value="$(arg odom_frame)"/>
  <param name="course_agv/base_frame" value="$(arg base_frame)"/>

  <node if="$(arg global_planner)" pkg="course_agv_nav" type="global_planner.py" name="global_planner" output="screen"/>
  <node if="$(arg local_planner)" pkg="course_agv_nav" type="local_planner.py" name="local_planner" output="screen"/>
  <node pkg="course_agv_nav" type="localizer.py" name="localizer" output="screen">
    <param name="folder" type="str" value="$(optenv PWD)"/>
  </node>
  <node pkg="course_agv_control" type="watchdog.py" name="nav_watchdog" output="screen" required="true">
    <param name="parts" value="$(eval 'global_planner ' * global_planner + 'local_planner ' * local_planner + 'localizer')"/>
  </node>
</launch>
