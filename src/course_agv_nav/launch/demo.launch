<?xml version="1.0"?>
<!-- Drives a scenario's goals, and ends. Takes nav.launch's arguments too. -->
<launch>
  <arg name="laps" default="1" doc="How often to go through the goals"/>

  <include file="$(find course_agv_nav)/launch/nav.launch" pass_all_args="true"/>
  <node pkg="course_agv_nav" type="mission.py" name="mission" output="screen" required="true">
    <param name="laps" value="$(arg laps)"/>
  </node>
</launch>
