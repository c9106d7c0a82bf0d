"""Knowing where the robot is."""
