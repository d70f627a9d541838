# An inspection robot on a 140 m overhead loop.
include: [builtin:robots/rail_car.yaml, builtin:robots/rail_sensors.yaml, builtin:robots/rail_arm.yaml]
name: rail

plan: GOTO(10, 'fast')
