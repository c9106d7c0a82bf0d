<?xml version="1.0"?>
<!-- Maps all that the robot can reach, returns to the start, saves the map and ends. Takes nav.launch's arguments too. -->
<launch>
  <arg name="out" default="" doc="The map's YAML file; by default runs/ and the date and time"/>

  <include file="$(find course_agv_nav)/launch/nav.launch" pass_all_args="true">
    <arg name="localizer" value="slam"/>
  </include>
  <node pkg="course_agv_nav" type="explorer.py" name="explorer" output="screen" required="true">
    <param name="folder" type="str" value="$(optenv PWD)"/>
    <param name="out" type="str" value="$(arg out)"/>
  </node>
</launch>
