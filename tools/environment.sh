# Making the user's shell fit for ROS 1, for the length of one ./agv command.
# shellcheck shell=bash

source_quietly() {
  set +u
  # shellcheck disable=SC1090
  source "$1" --
  set -u
}

# leave_out PREFIX:PREFIX...: takes all that lies under them off the search paths.
leave_out() {
  local IFS=: variable entry prefix kept
  for variable in PATH PYTHONPATH LD_LIBRARY_PATH CMAKE_PREFIX_PATH PKG_CONFIG_PATH; do
    kept=()
    for entry in ${!variable:-}; do
      for prefix in $1; do
        case ${prefix%/} in "" | /usr) ;; *) [[ $entry/ != "${prefix%/}"/* ]] || continue 2 ;; esac
      done
      kept+=("$entry")
    done
    if [ ${#kept[@]} -gt 0 ]; then export "$variable=${kept[*]}"; else unset "$variable"; fi
  done
}

# ROS 2 has message packages of the same names as ROS 1's. conda has a Python, compilers and libraries of its own.
leave_out_other_worlds() {
  if [ -n "${AMENT_PREFIX_PATH:-}" ] || [ "${ROS_VERSION:-1}" != 1 ]; then
    had_ros2=yes
    leave_out "${AMENT_PREFIX_PATH:-}:${COLCON_PREFIX_PATH:-}"
    unset AMENT_PREFIX_PATH COLCON_PREFIX_PATH ROS_DISTRO ROS_VERSION
  fi
  if [ -n "${CONDA_PREFIX:-}" ]; then
    leave_out "$CONDA_PREFIX:${CONDA_PREFIX_1:-}"
    unset CC CXX CFLAGS CXXFLAGS CPPFLAGS LDFLAGS PYTHONHOME
  fi
}

# source_ros [PREFIX]; Debian's ROS has none, and needs no sourcing.
# ROS_DISTRO proves nothing: container images set it without sourcing. And catkin fails if it names another ROS.
source_ros() {
  if [ $# -eq 0 ] || [[ :$PATH: != *":$1/bin:"* || :${PYTHONPATH:-} != *":$1/"* ]]; then
    unset ROS_DISTRO
    [ $# -eq 0 ] || source_quietly "$1/setup.bash"
  fi
}
