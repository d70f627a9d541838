# Two maxon drives and an LD06 laser: the simulated robot, with other devices. Put in your own footprint.
# Try it with `robocore check --config FILE --probe`, which moves nothing.
include: builtin:robots/pioneer.yaml

devices:
  base:
    driver: canopen.differential
    port: can0  # Or an slcan adapter's path.
    left: [1]
    right: [2]
    reversed: [2]
    track: 0.4
    wheel_radius: 0.11
    gear_ratio: 26
    encoder_counts: 2000
  lidar: {driver: ld06, port: /dev/ttyUSB0}
  bumper: false
  battery: false
  tracker: false
  map: false      # Yours goes here: {driver: map_file, file: map.yaml}

behaviours:
  localise: false
  mcl:  # Localises by laser once there is a map. Until then the pose is odometry's alone, and drifts.
