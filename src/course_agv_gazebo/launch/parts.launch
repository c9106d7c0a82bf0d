<?xml version="1.0"?>
<!-- Started by start_world.py, once the settings and robot_description are on the parameter server. -->
<launch>
  <arg name="sim" default="none"/>
  <arg name="map_file" default=""/>
  <arg name="stock_map_server" default="false"/>
  <arg name="tf_source" default="ground_truth"/>
  <arg name="bag" default=""/>
  <arg name="record_topics" default=""/>
  <arg name="rviz_config" default=""/>

  <node if="$(eval sim == 'mujoco')" pkg="course_agv_gazebo" type="mujoco_world.py" name="mujoco"
        output="screen" required="true"/>

  <include if="$(eval sim == 'gazebo')" file="$(dirname)/gazebo.launch" pass_all_args="true"/>

  <group unless="$(eval sim == 'none')">
    <include file="$(find course_agv_control)/launch/course_agv_control.launch">
      <arg name="also_watch" value="$(eval 'robot_tf' + ' gazebo_bridge' * (sim == 'gazebo'))"/>
    </include>
    <node pkg="course_agv_gazebo" type="robot_tf.py" name="robot_tf" output="screen">
      <param name="source" value="$(arg tf_source)"/>
    </node>
  </group>

  <group if="$(eval map_file != '')">
    <node if="$(arg stock_map_server)" pkg="map_server" type="map_server" name="map_server" args="'$(arg map_file)'"/>
    <node unless="$(arg stock_map_server)" pkg="course_agv_gazebo" type="map_server.py" name="map_server"
          args="'$(arg map_file)'" output="screen"/>
  </group>

  <node if="$(eval bag != '')" pkg="rosbag" type="record" name="$(anon recorder)"
        args="--lz4 -O '$(arg bag)' $(arg record_topics)"/>

  <node if="$(eval rviz_config != '')" pkg="rviz" type="rviz" name="rviz" args="-d '$(arg rviz_config)'"/>
</launch>
