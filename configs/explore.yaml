# A Pioneer 3-AT maps an office that it has never seen, on odometry that drifts, and comes back.
include: [builtin:robots/pioneer.yaml, builtin:worlds/office.yaml]
name: explore

devices:
  base: {drift: 0.0349}  # 2 degrees a metre
  tracker: false
  map: false

behaviours:
  localise: false
  slam:

sim:
  coverage: true

plan: EXPLORE()
