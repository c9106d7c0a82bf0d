# Run by devel/setup.bash.
if [ -n "${AMENT_PREFIX_PATH:-}" ]; then
  echo "course_agv: ROS 2 is sourced in this shell too, and its messages hide ROS 1's. Use a shell without it." >&2
fi
