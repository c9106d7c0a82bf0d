"""Running scenarios, and keeping and measuring what happened."""
