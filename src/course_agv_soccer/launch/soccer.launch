<?xml version="1.0"?>
<!-- The soccer field. Click the target with rviz's goal tool. -->
<launch>
  <arg name="gui" default="true" doc="Open rviz, where there is a display"/>
  <arg name="settings" default="" doc="A YAML file of settings"/>
  <arg name="seed" default="0" doc="Seed of the walker's start and of all noise"/>

  <rosparam if="$(eval settings != '')" ns="course_agv" command="load" file="$(arg settings)"/>
  <param name="course_agv/seed" value="$(arg seed)"/>
  <param name="course_agv/settings_ready" value="true"/>
  <param name="/use_sim_time" type="bool" command="rosrun course_agv_ros use_sim_time.py false"/>

  <node pkg="course_agv_soccer" type="soccer_simulator.py" name="soccer_simulator" output="screen" required="true"/>
  <node pkg="course_agv_soccer" type="soccer_localizer.py" name="soccer_localizer" output="screen"/>
  <node pkg="course_agv_soccer" type="soccer_planner.py" name="soccer_planner" output="screen"/>
  <node if="$(eval gui and optenv('DISPLAY', '') + optenv('WAYLAND_DISPLAY', '') != '')" pkg="rviz" type="rviz" name="rviz"
        args="-d '$(find course_agv_soccer)/rviz/soccer.rviz'"/>
</launch>
