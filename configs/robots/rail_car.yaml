# A simulated car on a 140 m overhead loop, with a dock at 0. Include it, and add sensors and a plan.
version: 1
name: rail car
rate_hz: 10

robot:
  footprint: [[0.4, 0.15], [-0.4, 0.15], [-0.4, -0.15], [0.4, -0.15]]
  limits: {speed: 0.65, acceleration: 0.111111111}  # The speed is the encoders', so it leaves room for slip.

devices:
  base: {driver: sim.rail}
  markers: {driver: sim.markers}
  battery: {driver: sim.battery, rate_hz: 1}
  climate: {driver: sim.climate}

behaviours:
  rail_localise:

rail:  # What the robot is told.
  sections: ../worlds/rail_loop.csv
  markers: ../worlds/rail_markers.csv

sim:
  rail:  # What is true.
    sections: ../worlds/rail_loop.csv
    markers: ../worlds/rail_markers.csv
