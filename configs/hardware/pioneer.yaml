# A real Pioneer 3-AT with a Hokuyo laser: the simulated robot, with other devices.
# Try it with `robocore check --config FILE --probe`, which moves nothing.
include: builtin:robots/pioneer.yaml

devices:
  base: {driver: pioneer, port: /dev/ttyS0}
  lidar: {driver: hokuyo, port: /dev/ttyACM0, mount: [0.2, 0, 0]}
  bumper: false   # The base reports these two.
  battery: false
  tracker: false
  map: false      # Yours goes here: {driver: map_file, file: map.yaml}

behaviours:
  localise: false
  mcl:  # Localises by laser once there is a map. Until then the pose is odometry's alone, and drifts.
