"""Graph SLAM: making a map from scans and odometry. Begin with `mapper.py`."""
