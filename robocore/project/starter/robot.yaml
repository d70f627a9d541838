# A simulated rover crosses a room. Units are metres, seconds and radians.
version: 1
name: rover
include: worlds/room.yaml
plugins: [behaviours.py]

robot:
  radius: 0.2
  limits: {speed: 0.5, turn_rate: 1.5}

devices:  # `robocore drivers` lists the others, real ones too.
  base: {driver: sim.differential}
  lidar: {driver: sim.laser, beams: 360, fov: 6.283}
  tracker: {driver: sim.pose}
  map: {driver: sim.map}

behaviours:
  localise:
  look_around: {every: 3.0}  # Yours, from behaviours.py.

plan: NAVIGATE(7, 2)
