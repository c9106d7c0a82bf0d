<?xml version="1.0"?>
<package format="3">
  <name>course_agv_core</name>
  <version>0.1.0</version>
  <description>Navigation algorithms, scenarios and the embedded simulator, free of ROS.</description>
  <maintainer email="maintainers@example.org">course_agv maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>catkin</buildtool_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-click</exec_depend>
</package>
