"""Running a user's code in a process of its own, so that an accident in it stops nothing else."""
