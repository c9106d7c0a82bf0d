# The tug backs into a bay that is too narrow to turn in, and drives out again.
map: maps/bay.yaml
start: [0, 0, 0]
goals: [[4.6, 3.8, -1.5708], [0, 0, 3.1416]]
time_limit: 120
# Its laser does not see behind it, so it needs leave to reverse over ground that it has seen before.
settings: [tug, {safety: {blind_speed: 0.3}}]
