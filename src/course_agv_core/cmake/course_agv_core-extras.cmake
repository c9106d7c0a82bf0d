# Nodes run in the workspace's .venv where `./agv setup` has made one, as it holds numba and MuJoCo.
function(course_agv_install_nodes)
  get_filename_component(venv_python "${PROJECT_SOURCE_DIR}/../../.venv/bin/python" ABSOLUTE)
  if(EXISTS "${venv_python}")
    set(PYTHON_EXECUTABLE "${venv_python}")
  endif()
  catkin_install_python(PROGRAMS ${ARGN} DESTINATION ${CATKIN_PACKAGE_BIN_DESTINATION})
  # Debian's catkin leaves an installed script to whichever Python is first on PATH.
  foreach(script ${ARGN})
    get_filename_component(name "${script}" NAME)
    set(installed "\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${CATKIN_PACKAGE_BIN_DESTINATION}/${name}")
    install(CODE "execute_process(COMMAND sed -i \"1c#!${PYTHON_EXECUTABLE}\" \"${installed}\")")
  endforeach()
endfunction()

# A link in the devel space, so that edits need no rebuild, and a copy in the install space.
function(course_agv_install_module name)
  set(devel "${CATKIN_DEVEL_PREFIX}/${CATKIN_GLOBAL_PYTHON_DESTINATION}")
  file(MAKE_DIRECTORY "${devel}")
  execute_process(COMMAND ${CMAKE_COMMAND} -E create_symlink "${PROJECT_SOURCE_DIR}/${name}" "${devel}/${name}")
  install(DIRECTORY ${name} DESTINATION ${CATKIN_GLOBAL_PYTHON_DESTINATION} PATTERN __pycache__ EXCLUDE)
endfunction()
