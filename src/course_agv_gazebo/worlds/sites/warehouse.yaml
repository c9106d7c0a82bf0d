# The site of the scenario `shift`. docs/sites.md explains it.
format_version: 1
keep_out:
  - {name: forklift bay, polygon: [[7.5, -2.85], [11.8, -2.85], [11.8, -1], [7.5, -1]]}
  - {name: cleaning, polygon: [[3, 8.4], [6, 8.4], [6, 10], [3, 10]], enabled: false}
speed_limits:
  - {name: docks, polygon: [[-2.85, -2.85], [3, -2.85], [3, 2.2], [-2.85, 2.2]], max_speed: 0.4}
lanes:
  # A one-way loop around the racks.
  - {points: [[1, 1.5], [20.1, 1.5], [20.1, 11.9], [1, 11.9], [1, 1.5]]}
  # Two aisles lead back across it.
  - {points: [[20.1, 4.2], [1, 4.2]], max_speed: 0.6}
  - {points: [[20.1, 6.7], [1, 6.7]], two_way: true}
stations:
  inbound: {pose: [2, -2.3, -1.5708], dock: true}
  outbound: {pose: [-2.3, 1.5, 3.1416], dock: {marker: {distance: 0.3}}}
  charger: {pose: [-0.5, -2.3, 1.5708], dock: {reverse: true}}
  rack_a: {pose: [5, 6.7]}
  rack_b: {pose: [14, 11.9, 3.1416]}
