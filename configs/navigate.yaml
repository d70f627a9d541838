# A Pioneer 3-AT crosses an office on a known map, round crates that the map lacks.
include: [builtin:robots/pioneer.yaml, builtin:worlds/office.yaml]
name: navigate

safety:
  required: {tracker: 1.0}  # Without it the pose drifts, so its silence stops the robot too.

plan: NAVIGATE(17.2, -1.2, 1.57)
