"""Goal handling: the navigator owns the goal and the path, and the follower drives along it."""
