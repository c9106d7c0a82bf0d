"""Adapters between the course_agv library and rospy, shared by the nodes."""
