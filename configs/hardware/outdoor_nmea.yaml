# A Pioneer 3-AT outdoors, placed by an RTK receiver with two antennas: see docs/devices/nmea.md.
# Try it under open sky with `robocore check --config FILE --probe`, which drives nowhere.
include: builtin:robots/pioneer.yaml

devices:
  base: {driver: pioneer, port: /dev/ttyS0}
  lidar:
    driver: rplidar
    port: /dev/ttyUSB0
    mount: [0.15, 0, 0]
    # no_echo: clear           # Needed in open space. docs/devices/rplidar.md says what it risks.
  tracker:
    driver: nmea
    port: /dev/ttyACM0
    baud: 115200
    origin: [48.1372, 11.5756]  # Your map's (0, 0), in degrees north and east.
    mount: [-0.2, 0, 0]         # The main antenna, with the second straight ahead of it.
    min_fix: rtk
  bumper: false                 # The base reports these two.
  battery: false
  map: false                    # Yours goes here, with x east and y north: {driver: map_file, file: map.yaml}

safety:
  required: {tracker: 1.5}      # The robot stops when the fix or the heading is lost.
