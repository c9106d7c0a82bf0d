cmake_minimum_required(VERSION 3.10)
project(course_agv_core)

find_program(PYTHON_EXECUTABLE python3 HINTS /usr/bin)  # the one that has ROS
find_package(catkin REQUIRED)
catkin_package(CFG_EXTRAS course_agv_core-extras.cmake)

include(cmake/course_agv_core-extras.cmake)
course_agv_install_module(course_agv)
catkin_add_env_hooks(50.course_agv_core SHELLS sh DIRECTORY "${PROJECT_SOURCE_DIR}/cmake")

# Cloned into another workspace, nobody has run ./agv, and the nodes would lack numba and MuJoCo.
get_filename_component(checkout "${PROJECT_SOURCE_DIR}/../.." ABSOLUTE)
execute_process(COMMAND "${PYTHON_EXECUTABLE}" -c "import numba, mujoco" RESULT_VARIABLE lacking OUTPUT_QUIET ERROR_QUIET)
if(EXISTS "${checkout}/agv" AND (lacking OR EXISTS "${checkout}/.venv"))
  execute_process(COMMAND bash "${checkout}/agv" setup --no-ros RESULT_VARIABLE failed)
  if(failed)
    message(WARNING "The nodes lack their Python packages. Run ${checkout}/agv setup --no-ros, and build with --force-cmake")
  endif()
endif()
