"""What makes the planners fast: queues, pruning and scratch memory. The methods read without it."""
