"""Stands in for the gazebo_msgs package where that is not installed."""
