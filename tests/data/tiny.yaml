name: <b>=1+1
bounds: [-1, -2, 4, 2]
start: [0, 0, 0]
goals: [[2.5, 0, 0.5]]
obstacles:
  - {shape: box, size: [0.3, 0.3], at: [1.3, 0.1, 0.4], vanishes: 3}
  - {shape: cylinder, radius: 0.2, route: [[0, 1.5], [3, 1.5]], speed: 0.4}
settings: {laser: {beams: 90, rate: 5}}
