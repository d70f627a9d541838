# A robot with a depth camera and no laser maps a hall as it drives round it.
# Its odometry drifts 2 degrees a metre, and surveyed landmarks on the walls hold the map true.
include: builtin:robots/pioneer.yaml
name: depth

robot:
  limits: {speed: 0.4, turn_rate: 0.8}

devices:
  lidar: false
  tracker: false
  map: false
  base: {drift: 0.035}
  # At the back, so that most of the 0.65 m in which it is blind lies over the robot.
  camera: {driver: sim.depth, mount: [-0.2, 0, 0], height: 0.5}
  scan: {driver: depth_scan, source: camera}
  tags:
    driver: sim.landmarks
    mount: [-0.2, 0, 0]
    places: &surveyed
      a: [3, -0.95]
      b: [8, -0.6]
      c: [8, 0.8]
      d: [5.4, 6]
      e: [6.8, 6]
      f: [-2, 3.4]
      g: [-2, 4.8]
      h: [-0.6, -2]
      i: [0.8, -2]

safety:
  required: {tags: 0.4}  # Without fresh landmarks the map drifts, and nothing shows it.

behaviours:
  localise: false
  slam:

mapping:
  landmarks: *surveyed

sim:
  world:
    shapes:
      - wall: [[-2.05, -2.05], [8.05, -2.05], [8.05, 6.05], [-2.05, 6.05], [-2.05, -2.05]]
      - box: [3, 2, 2.4, 1.2]
      - box: [3.4, -1.5, 0.8, 1.1]
      - circle: [3, 5.6, 0.3]

# Each step ends facing the next, since the camera sees only ahead.
plan: |
  NAVIGATE(6, 0, 1.57)
  NAVIGATE(6, 4, 3.14)
  NAVIGATE(0, 4, -1.57)
  NAVIGATE(0, 0)
