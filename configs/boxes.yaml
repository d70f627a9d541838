# An e-puck at 53% of its top speed touches every box and finds the light ones: see docs/boxes.md.
version: 1
name: boxes

robot:
  radius: 0.037
  limits: {speed: 0.0682, turn_rate: 2.624, acceleration: 0.5, turn_acceleration: 10.0}
start: [0.4, -0.4, -1.5707963]

devices:
  base: {driver: sim.epuck, wheel_speed: 3.328}
  proximity: {driver: sim.proximity}
  leds: {driver: sim.leds}
  gps: {driver: sim.pose, rate_hz: 20, noise: 0.002, heading_noise: 0.02}  # With the compass.
  tracker: {driver: sim.tracker}

safety:
  required: {proximity: 0.5, gps: 0.5, tracker: 0.5}

behaviours:
  localise: {trust: 0.15}

sim:
  world: {file: worlds/boxes.csv}

plan: HUNT_BOXES()
