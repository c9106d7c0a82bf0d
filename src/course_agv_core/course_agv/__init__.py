"""Navigation for a differential-drive AGV, without ROS."""
