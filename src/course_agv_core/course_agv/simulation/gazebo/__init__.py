"""Gazebo Classic without gazebo_ros: installing it, starting it, and speaking its own transport."""
