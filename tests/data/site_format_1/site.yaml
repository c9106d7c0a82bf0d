# Every key of format 1. Later releases must read this file as it is.
format_version: 1
keep_out:
  - {polygon: [[1, 1], [3, 1], [3, 4]]}
  - {name: Ring, enabled: false, polygon: [[4, 4], [7, 4], [7, 7], [4, 7]], holes: [[[5, 5], [6, 5], [6, 6]]]}
speed_limits:
  - {polygon: [[5, 0], [9, 0], [9, 3], [5, 3]], max_speed: 0.3}
  - name: two parts
    areas:
      - {polygon: [[0, 5], [1, 5], [1, 6]], max_percent: 50}
      - {polygon: [[0, 7], [1, 7], [1, 8]], max_speed: 0.1, max_percent: 90}
lanes:
  - {points: [[4, 2], [10, 2], [10, 6]], two_way: true, max_speed: 0.5}
  - {points: [[8, 2], [8, 6], [10, 6]], max_percent: 80}
stations:
  inbound: {pose: [4, 3, 0]}
  anywhere: [8, 3]
  charger:
    pose: [11, 2, 3.14]
    dock: {marker: {distance: 0.3, width: 0.4, depth: 0.1}, reverse: true, approach: 0.9, speed: 0.05, margin: 0.005}
  conveyor:
    pose: [11, 6, 0]
    dock:
      outline: [[[0, -0.4], [0.4, -0.4], [0.4, 0.4]], [[0.3, 0.6], [0, 0.6]]]
      approach: [10, 6.1, 0.1]
      tolerance: 0.02
      yaw_tolerance: 0.03
      retries: 0
