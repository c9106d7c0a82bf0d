<?xml version="1.0"?>
<!-- Drives a scenario's goals, saves the run in `out`, and ends. Takes nav.launch's arguments too. -->
<launch>
  <arg name="out" default="" doc="The run folder, as an absolute path"/>

  <include file="$(find course_agv_nav)/launch/nav.launch" pass_all_args="true"/>
  <node pkg="course_agv_nav" type="mission.py" name="mission" output="screen" required="true">
    <param name="out" type="str" value="$(arg out)"/>
  </node>
</launch>
