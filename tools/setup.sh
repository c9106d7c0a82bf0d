# The steps of `./agv setup`. Each one sees whether it is needed, so running them again is quick.
# shellcheck shell=bash

venv=$root/.venv
has_ros=no
# ROS's Python modules are installed for this interpreter alone, whichever python3 is first on PATH.
python=/usr/bin/python3

debian_ros=(
  catkin cmake g++ make joint-state-publisher libgl1-mesa-dri ros-environment ros-message-generation
  ros-message-runtime ros-robot-state-publisher rosbash rosout rospack-tools rviz python3-actionlib
  python3-dynamic-reconfigure python3-move-base-msgs python3-nav-msgs python3-rosbag python3-roslaunch
  python3-rosnode python3-rosparam python3-rospy python3-rosservice python3-rostopic python3-sensor-msgs
  python3-std-srvs python3-tf python3-tf2-ros python3-visualization-msgs
)
noetic_ros=(ros-noetic-{joint-state-publisher,move-base-msgs,robot-state-publisher,rviz,tf2-ros} g++ make)
test_tools=(git liburdfdom-tools xauth xdotool xvfb)
# Not every release has these: Debian 13 lacks sdformat, for one.
optional_test_tools=(catkin-lint chromium-driver libsdformat12-12)

say() { printf '[agv] %s\n' "$*" >&2; }

# apt_install PACKAGE...: installs those that are missing. Fails where that cannot be done.
apt_install() {
  command -v apt-get >/dev/null || return 1
  local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=120)
  for package; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" -ne 0 ]; then
    say "Administrator rights are needed for: apt-get install ${missing[*]}"
    command -v sudo >/dev/null && sudo true || return 1
    apt=(sudo "${apt[@]}")
  fi
  say "Installing ${missing[*]}"
  "${apt[@]}" update >&2 || true # one unreachable source need not stop the others
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >&2
}

# once NAME FINGERPRINT COMMAND...: runs the command unless it has succeeded with this fingerprint.
once() {
  local stamp=$venv/.done-$1 fingerprint=$2
  shift 2
  [ "$(cat "$stamp" 2>/dev/null)" != "$fingerprint" ] || return 0
  "$@" >&2 || return 1
  echo "$fingerprint" >"$stamp"
}

# Names and contents of the matching files under src, and where the checkout is.
fingerprint() {
  { echo "$root" && find "$root/src" -mindepth 2 -type f "$@" -print0 | sort -z | xargs -0 cksum; } | cksum
}

source_quietly() {
  set +u
  # shellcheck disable=SC1090
  source "$1" --
  set -u
}

make_venv() {
  "$venv/bin/python" -c 'import pip' 2>/dev/null && return
  "$python" -c 'import ensurepip' 2>/dev/null || apt_install ca-certificates python3-venv || python=python3
  say "Making a virtual environment in .venv"
  "$python" -m venv --clear --system-site-packages "$venv" && "$venv/bin/python" -m pip install -q --upgrade pip >&2
}

# --ignore-installed: a system package built for an older numpy must not meet the venv's newer one.
install_library() {
  say "Installing the library and its Python packages"
  "$venv/bin/python" -m pip install --prefer-binary --ignore-installed --no-warn-conflicts --editable "$root$1"
}

install_test_tools() {
  apt_install "${test_tools[@]}" || say "Some test tools are missing; their tests will skip."
  local package
  for package in "${optional_test_tools[@]}"; do
    if apt-cache show "$package" 2>/dev/null | grep '^Version' >/dev/null; then apt_install "$package" || true; fi
  done
}

find_ros() {
  if [ -f /opt/ros/noetic/setup.bash ]; then
    [ "${ROS_DISTRO:-}" = noetic ] || source_quietly /opt/ros/noetic/setup.bash
    apt_install "${noetic_ros[@]}" || say "Some of ROS's packages are missing and could not be installed."
  else
    apt_install "${debian_ros[@]}" || true
  fi
  command -v catkin_make >/dev/null && command -v roslaunch >/dev/null &&
    "$venv/bin/python" -c 'import rospy, tf2_ros, actionlib, move_base_msgs' 2>/dev/null
}

build_workspace() {
  say "Building the catkin workspace"
  if [ "$(cat "$root/build/.built_by" 2>/dev/null)" = "catkin build" ]; then
    catkin build --workspace "$root" --force-cmake
  else
    catkin_make --directory "$root" --force-cmake
  fi
}

compile_loops() {
  say "Compiling the hot loops (about a minute, once)"
  "$venv/bin/python" -m course_agv.warmup
}

# set_up library | ros | test
set_up() {
  local project extras=
  project=$(echo "$root" | cat - "$root/pyproject.toml" | cksum)
  if [ "$1" = test ] || [ -e "$venv/.done-library[test]" ]; then extras='[test]'; fi
  if ! make_venv || ! once "library$extras" "$project" install_library "$extras"; then
    say "The Python packages could not be installed; the cause is above."
    exit 1
  fi
  [ "$1" != library ] || return 0
  [ "$1" != test ] || install_test_tools
  if find_ros; then
    [ -f "$root/devel/setup.bash" ] || rm -f "$venv/.done-build"
    once build "$(fingerprint '(' -name CMakeLists.txt -o -name package.xml -o -name '*.cmake' -o -name '*.msg' -o -name '*.srv' ')')" build_workspace
    source_quietly "$root/devel/setup.bash"
    has_ros=yes
  else
    say "ROS 1 is not installed and cannot be had here. All that needs no ROS still works."
  fi
  once loops "$(fingerprint -path '*/course_agv/*.py')" compile_loops
}
