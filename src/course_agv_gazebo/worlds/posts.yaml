# A hall with posts, which localizers can use as landmarks. The robot drives round the block in the middle.
bounds: [-2, -2, 10, 6]
walls:
  - [[-1.95, -1.95], [9.95, -1.95], [9.95, 5.95], [-1.95, 5.95], [-1.95, -1.95]]
  - {shape: box, size: [3, 1], at: [4, 2]}
  - {shape: cylinder, radius: 0.15, at: [1.5, -1]}
  - {shape: cylinder, radius: 0.15, at: [4.5, -1.1]}
  - {shape: cylinder, radius: 0.15, at: [7, -0.9]}
  - {shape: cylinder, radius: 0.15, at: [9, 1.5]}
  - {shape: cylinder, radius: 0.15, at: [6.8, 2.3]}
  - {shape: cylinder, radius: 0.15, at: [8.5, 5]}
  - {shape: cylinder, radius: 0.15, at: [5.5, 5.1]}
  - {shape: cylinder, radius: 0.15, at: [2, 5]}
  - {shape: cylinder, radius: 0.15, at: [-1, 3]}
  - {shape: cylinder, radius: 0.15, at: [1.2, 1.7]}
start: [0, 0, 0]
goals: [[8, 0.2], [7.8, 4], [0, 4], [0, 0, 0]]
time_limit: 120
