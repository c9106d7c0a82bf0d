# Eight hours in the warehouse: loads go from the inbound dock to the racks, and from there to the outbound dock.
map: maps/warehouse.yaml
site: sites/warehouse.yaml
start: [1, 1.5, 0]
goals:
  - {go: inbound, wait: 20, on_failure: retry}
  - {go: rack_a, wait: 15, on_failure: retry, delivers: true}
  - {go: rack_b, wait: 15, on_failure: skip, retries: 2}
  - {go: outbound, wait: 20, on_failure: retry, delivers: true}
  - {go: charger, wait: 60, on_failure: skip}
repeat: {duration: 8 h}
settings:
  localizer: {name: mcl}
  safety: {person_speed: 1.6}
obstacles:
  # Pedestrians: one crosses the main lane, one walks along an aisle, and one steps out from between the racks.
  - {shape: cylinder, radius: 0.25, route: [[12.5, -2], [12.5, 2], [9.2, 2], [8.8, 3.2]], speed: 0.9, turns_back: true}
  - {shape: cylinder, radius: 0.25, route: [[-1.5, 7.1], [11.4, 7.1], [11.4, 9.2]], speed: 1.1, turns_back: true}
  - {shape: cylinder, radius: 0.25, route: [[9.8, 12.55], [10.1, 10.5], [10.1, 9.2]], speed: 0.7, turns_back: true}
  # A pallet blocks the lane in the second aisle for the first three hours.
  - {shape: box, size: [0.8, 1.2], at: [15.5, 6.7], vanishes: 10800}
