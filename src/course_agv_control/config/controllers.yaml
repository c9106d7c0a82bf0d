# ros_control's controllers in Gazebo, under /course_agv.
joint_state_controller:
  type: joint_state_controller/JointStateController
  publish_rate: 50
left_wheel_velocity_controller:
  type: velocity_controllers/JointVelocityController
  joint: course_agv__left_wheel_joint
right_wheel_velocity_controller:
  type: velocity_controllers/JointVelocityController
  joint: course_agv__right_wheel_joint
