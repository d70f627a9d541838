# A rail car on four maxon drives: the simulated car, with other devices. Give `rail` your own files.
include: builtin:robots/rail_car.yaml

devices:
  base:
    driver: canopen.rail
    port: can0
    nodes: [1, 2, 3, 4]  # Front left, front right, rear left, rear right.
    reversed: [2, 4]
    wheel_radius: 0.04
    gear_ratio: 26
    encoder_counts: 2000
    acceleration: 0.5
  markers: false
  battery: false
  climate: false

behaviours:
  rail_localise: false  # Rail missions need it, and it needs a driver of yours that publishes RAIL_MARKER.
