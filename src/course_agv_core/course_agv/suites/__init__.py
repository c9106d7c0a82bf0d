"""Sets of tasks to try the stack on: public benchmarks, and seeded ones of our own."""
