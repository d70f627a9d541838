# A round robot whose wheels and tool record what they are told. rig.py has the drivers.
robot:
  radius: 0.25
  limits: {speed: 0.7, turn_rate: 1.5, acceleration: 0.8, turn_acceleration: 2.5}
devices:
  base: {driver: SpyWheels}
  tool: {driver: SpyTool}
  lidar: {driver: sim.laser, beams: 360}
