"""Local planning: from a path and laser scans to wheel speeds."""
