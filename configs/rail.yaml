# An inspection robot on a 140 m overhead loop.
include: [robots/rail_car.yaml, robots/rail_sensors.yaml, robots/rail_arm.yaml]
name: rail

plan: GOTO(10, 'fast')
