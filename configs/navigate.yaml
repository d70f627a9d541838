# A Pioneer 3-AT crosses an office on a known map, round crates that the map lacks.
include: [builtin:robots/pioneer.yaml, builtin:worlds/office.yaml]
name: navigate

devices:
  base: {drift: 0.035, scale_error: 0.02}  # Odometry that is 2 degrees and 2 cm off in every metre.
  tracker: false                           # It has only its laser to tell where it is.

behaviours:
  localise: false
  mcl: {when_lost: drive}  # See docs/localisation.md before you let a real robot do so.

plan: NAVIGATE(17.2, -1.2, 1.57)
