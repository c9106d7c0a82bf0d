"""Checks of what users bring: their planners and controllers, and their robots."""
