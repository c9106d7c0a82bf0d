# The steps of `./agv setup`. Each one sees whether it is needed, so running them again is quick.
# shellcheck shell=bash

# shellcheck source=tools/steps.sh
source "$root/tools/steps.sh"
# shellcheck source=tools/environment.sh
source "$root/tools/environment.sh"

venv=$root/.venv
has_ros=no had_ros2=no
# ROS's Python modules are installed for this interpreter alone, whichever python3 is first on PATH.
python=/usr/bin/python3
users_python=$(command -v python3 || true) # for the library alone, where the system's makes no venv

debian_ros=(
  catkin cmake g++ make joint-state-publisher libgl1-mesa-dri ros-environment ros-message-generation
  ros-message-runtime ros-robot-state-publisher rosbash rosout rospack-tools rviz python3-actionlib
  python3-dynamic-reconfigure python3-move-base-msgs python3-nav-msgs python3-rosbag python3-roslaunch
  python3-rosnode python3-rosparam python3-rospy python3-rosservice python3-rostopic python3-sensor-msgs
  python3-std-srvs python3-tf python3-tf2-ros python3-visualization-msgs
  libdynamic-reconfigure-config-init-mutex-dev # has the package.xml without which dynparam does not start
)
noetic_ros=(
  ros-noetic-{dynamic-reconfigure,joint-state-publisher,move-base-msgs,robot-state-publisher,rqt-reconfigure,rviz,tf2-ros}
  g++ make
)
test_tools=(git liburdfdom-tools xauth xdotool xvfb)
# Not every release has these: Debian 13 lacks sdformat, for one.
optional_test_tools=(catkin-lint chromium libsdformat12-12)

# apt_install PACKAGE...: installs those that are missing, and never removes any. Fails where that cannot be done.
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
  step "Installing system packages: ${#missing[@]}, ${missing[0]} first" apt_get "${missing[@]}" && return
  local conflicts
  conflicts=$(LC_ALL=C apt-get install --simulate --no-install-recommends "${missing[@]}" 2>/dev/null | awk '$1 == "Remv" {print $2}' | xargs)
  [ -z "$conflicts" ] || say "Nothing was installed, as apt would have to remove: $conflicts. Use a container for ROS 1, or remove those yourself."
  return 1
}

apt_get() {
  "${apt[@]}" update || true # one unreachable source need not stop the others
  "${apt[@]}" install -y --no-remove --no-install-recommends "$@"
}

# Names and contents of the matching files under src, and where the checkout is.
fingerprint() {
  { echo "$root" && find "$root/src" -mindepth 2 -type f "$@" -print0 | sort -z | xargs -0 cksum; } | cksum
}

make_venv() {
  "$venv/bin/python" -c 'import pip' 2>/dev/null && return
  "$python" -c 'import ensurepip' 2>/dev/null || apt_install ca-certificates python3-venv || python=$users_python
  step "Making a virtual environment in .venv" "$python" -m venv --clear "$venv"
}

# The system's packages are seen through tools/system_packages.py alone; that file says why.
# --ignore-installed: what a sourced workspace puts on PYTHONPATH may be gone in the next shell.
install_library() {
  local packages
  packages=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))') &&
    sed -i 's/^\(include-system-site-packages =\).*/\1 false/' "$venv/pyvenv.cfg" &&
    cp "$root/tools/system_packages.py" "$packages/course_agv_system_packages.py" &&
    echo "import course_agv_system_packages" >"$packages/course_agv_system_packages.pth" &&
    "$venv/bin/python" -m pip install --upgrade pip &&
    "$venv/bin/python" -m pip install --prefer-binary --ignore-installed --no-warn-conflicts --editable "$root$1"
}

install_gazebo_packages() {
  once gazebo-packages "$(cksum <"$root/pyproject.toml")" "Installing the Python packages for Gazebo" \
    "$venv/bin/python" -m pip install --prefer-binary --no-warn-conflicts --editable "${root}[gazebo]"
}

# Where that cannot be done, it fails with one line that says why.
install_gazebo() {
  install_gazebo_packages && "$venv/bin/python" -m course_agv.simulation.gazebo.download
}

install_test_tools() {
  apt_install "${test_tools[@]}" || say "Some test tools are missing; their tests will skip."
  local package
  for package in "${optional_test_tools[@]}"; do
    if apt-cache show "$package" 2>/dev/null | grep '^Version' >/dev/null; then apt_install "$package" || true; fi
  done
}

# The linter and the type checker of the pages' JavaScript. Where they cannot be installed, this fails.
install_javascript_checks() {
  command -v npm >/dev/null || apt_install nodejs npm || return 1
  [ -d "$root/node_modules" ] || rm -f "$venv/.done-javascript"
  once javascript "$(cksum <"$root/package-lock.json")" "Installing the JavaScript checks" \
    npm ci --prefix "$root" --ignore-scripts --engine-strict
}

find_ros() {
  if [ -f /opt/ros/noetic/setup.bash ]; then
    source_ros /opt/ros/noetic
    apt_install "${noetic_ros[@]}" || say "Some of ROS's packages are missing and could not be installed."
  else
    source_ros
    apt_install "${debian_ros[@]}" || true
  fi
  command -v catkin_make >/dev/null && command -v roslaunch >/dev/null &&
    "$venv/bin/python" -c 'import rospy, tf2_ros, actionlib, move_base_msgs' 2>/dev/null
}

build_workspace() {
  if [ "$(cat "$root/build/.built_by" 2>/dev/null)" = "catkin build" ]; then
    catkin build --workspace "$root" --force-cmake
  else
    catkin_make --directory "$root" --force-cmake
  fi && wrap_dynparam
}

# Debian's script takes the first python3 on PATH, which may not be the one that has rospy. rosrun prefers this one.
wrap_dynparam() {
  local script=lib/dynamic_reconfigure/dynparam
  [ -f "/usr/$script" ] || return 0
  printf '#!/bin/sh\nexec /usr/bin/python3 /usr/%s "$@"\n' "$script" | install -D /dev/stdin "$root/devel/$script"
}

compile_loops() {
  once loops "$(fingerprint -path '*/course_agv/*.py')" "Compiling the algorithms" compile_library
}

# With PYTHONDONTWRITEBYTECODE, as in many containers, each node would otherwise parse the whole library as it starts.
compile_library() {
  "$venv/bin/python" -m compileall -q "$root/src/course_agv_core" "$root/src/course_agv_ros" &&
    "$venv/bin/python" -m course_agv.warmup
}

# set_up library | compiled | ros | test: each does all that the one before it does, and more.
set_up() {
  local project extras=
  leave_out_other_worlds
  project=$(echo "$root" | cat - "$root/pyproject.toml" "$root/tools/system_packages.py" | cksum)
  if [ "$1" = test ] || [ -e "$venv/.done-library[test]" ]; then extras='[test]'; fi
  make_venv || exit 1
  once "library$extras" "$project" "Installing the Python packages" install_library "$extras" || exit 1
  [ "$1" != library ] || return 0
  if [ "$1" = test ]; then # apt mostly waits, so the compiler works meanwhile
    compile_loops 2>/dev/null &
    local compiler=$!
    install_test_tools
    find_ros || true
    wait "$compiler" || true
  fi
  compile_loops
  [ "$1" != compiled ] || return 0
  if find_ros; then
    [ -f "$root/devel/setup.bash" ] || rm -f "$venv/.done-build"
    once build "$(fingerprint '(' -name CMakeLists.txt -o -name package.xml -o -path '*/cmake/*' -o -name '*.msg' -o -name '*.srv' ')')" \
      "Building the catkin workspace" build_workspace
    source_quietly "$root/devel/setup.bash"
    has_ros=yes
    [ "$had_ros2" = no ] || say "ROS 2 is sourced in this shell, and is left out here. For roslaunch, use a shell without it."
  else
    say "ROS 1 is not installed and cannot be had here. All that needs no ROS still works."
  fi
}
