<?xml version="1.0"?>
<!-- The simulated world, the robot in it, its kinematics and tf, and the map server.

  This file runs twice, because launch XML cannot find out three things on which every node below depends:
  - whether a world runs already, as nav.launch starts one too; nodes of the same names would end those that run;
  - whether Gazebo and gazebo_ros are installed; even naming a missing package is an error;
  - what the scenario and the settings say; the map, the walls and the robot's model are made from them.
  Step 1 finds out, and then launches step 2 with the answers. To list that step's nodes, give roslaunch its
  `nodes` option and the arguments prepared:=true sim:=mujoco map_file:=any.
-->
<launch>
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
  <arg name="record_topics" default="" doc="More topics for it"/>
  <arg name="seed" default="0" doc="Seed of all randomness"/>
  <arg name="rviz_config" default="" doc="Open rviz with this file"/>
  <arg name="view" default="rviz" doc="Or web, for the live view in a browser"/>
  <arg name="view_port" default="0" doc="The live view's port; 0 is any free one"/>
  <arg name="name" default="start_world" doc="The starting node's name"/>
  <arg name="prepared" default="false" doc="Set by step 1"/>
  <arg name="stock_map_server" default="false" doc="Set by step 1"/>
  <arg name="gazebo_ros" default="false" doc="Set by step 1"/>

  <!-- Step 1: put the settings and robot_description on the parameter server, and write the map and the world. -->
  <group unless="$(arg prepared)">
    <param name="/use_sim_time" type="bool" command="rosrun course_agv_ros use_sim_time.py true"
           unless="$(eval arg('sim') in (None, 'none'))"/>
    <param name="course_agv/settings_ready" value="false"/>

    <node pkg="course_agv_gazebo" type="start_world.py" name="$(arg name)" output="screen" required="true">
      <param name="folder" type="str" value="$(optenv PWD)"/>
      <param name="sim" type="str" value="$(arg sim)"/>
      <param name="scenario" type="str" value="$(arg scenario)"/>
      <param name="map_file" type="str" value="$(arg map_file)"/>
      <param name="site" type="str" value="$(arg site)"/>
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
      <param name="view" type="str" value="$(arg view)"/>
    </node>

    <node if="$(eval view == 'web')" pkg="course_agv_ros" type="web_view.py" name="$(arg name)_view" output="screen">
      <param name="folder" type="str" value="$(optenv PWD)"/>
      <param name="port" type="str" value="$(arg view_port)"/>
      <param name="gui" type="str" value="$(arg gui)"/>
    </node>

    <node pkg="rviz" type="rviz" name="rviz" args="-d '$(arg rviz_config)'"
          if="$(eval rviz_config != '' and view == 'rviz' and str(gui).lower() in ('true', 'yes', 'on', '1', '1.0')
                     and optenv('DISPLAY', '') + optenv('WAYLAND_DISPLAY', '') != '')"/>
  </group>

  <!-- Step 2: the nodes. `sim` is no longer auto, and `map_file` and `bag` are empty unless they are wanted. -->
  <group if="$(arg prepared)">
    <group unless="$(eval sim == 'none')">
      <!-- The simulator: wheel speeds in; scans, the IMU, wheel angles and the true pose out. -->
      <include if="$(arg gazebo_ros)" file="$(dirname)/gazebo.launch" pass_all_args="true"/>
      <node unless="$(arg gazebo_ros)" pkg="course_agv_gazebo" type="world_node.py" name="$(arg sim)"
            output="screen" required="true">
        <param name="simulator" type="str" value="$(arg sim)"/>
        <param name="world" type="str" value="$(arg world)"/>
        <param name="gui" type="bool" value="$(arg gui)"/>
      </node>

      <!-- kinematics (Twist to wheel speeds), odometry, robot_state_publisher and the watchdog. -->
      <include file="$(find course_agv_control)/launch/course_agv_control.launch">
        <arg name="odometry_package" value="course_agv_gazebo"/>
        <arg name="odometry_node" value="simulated_odometry.py"/>
        <arg name="also_watch" value="$(eval 'robot_tf' + ' gazebo_bridge' * gazebo_ros)"/>
      </include>
      <!-- tf from map to robot_base. -->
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
  </group>
</launch>
