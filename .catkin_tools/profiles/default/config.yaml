# For `catkin build`: the Python that has ROS, whichever is first on PATH.
cmake_args: [-DPYTHON_EXECUTABLE=/usr/bin/python3]
