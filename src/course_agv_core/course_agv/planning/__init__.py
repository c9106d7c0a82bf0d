"""Global planning: from a costmap, a start and a goal to a path."""
