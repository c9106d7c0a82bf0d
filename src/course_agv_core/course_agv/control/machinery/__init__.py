"""What makes the controllers fast. Their methods can be read without it."""
