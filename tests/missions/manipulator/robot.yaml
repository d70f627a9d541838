include: [builtin:robots/rail_car.yaml, builtin:robots/rail_arm.yaml]
rail: {start: 18}
sim: {rail: {start: 18}}
