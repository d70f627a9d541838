# A real Pioneer 3-AT with a SICK LMS1xx laser: see docs/devices/sick.md.
# Try it with `robocore check --config FILE --probe`, which moves nothing.
include: builtin:robots/pioneer.yaml

devices:
  base: {driver: pioneer, port: /dev/ttyS0}
  lidar:
    driver: sick_lms1xx
    port: tcp://192.168.0.1:2111  # Your sensor's address.
    mount: [0.16, 0, 0]
    # no_echo: clear              # Needed in open space. The page says what it risks.
  bumper: false   # The base reports these two.
  battery: false
  tracker: false
  map: false      # Yours goes here: {driver: map_file, file: map.yaml}

behaviours:
  localise: false
  mcl:  # Localises by laser once there is a map. Until then the pose is odometry's alone, and drifts.
