"""One drive: running it, and keeping and measuring what happened."""
