"""For a course: exercises, and grading a class."""
