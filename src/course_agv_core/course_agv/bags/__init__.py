"""Reading ROS bags without ROS."""
