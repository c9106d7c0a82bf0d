"""Running scenarios, and keeping, measuring and showing what happened."""
