version: 1
name: Zoë
rate_hz: 10
start: [1, 2, 0]
robot:
  radius: 0.25
  limits: {speed: 0.5, turn_rate: 1.5, acceleration: 0.8, turn_acceleration: 2.5}
devices:
  base: {driver: sim.differential}
  lidar: {driver: sim.laser, beams: 24}
sim:
  world: {shapes: [{box: [4.5, 2, 1, 20]}]}
plan: WAIT(0.5)
