# A mecanum robot with an arm and an electromagnet builds a model from blocks: see docs/building.md.
version: 1
name: build

robot:
  footprint: [[0.23, 0.16], [-0.16, 0.16], [-0.16, -0.16], [0.23, -0.16]]  # With the arm up and a block in the hand.
  limits: {speed: 0.4, turn_rate: 1.2, acceleration: 0.6, turn_acceleration: 2.0}
start: [0, -1.6, 1.5708]

building:
  arm: &links {shoulder_x: 0.08, shoulder_z: 0.14, length: 0.55, hand_x: 0.04, hand_z: 0.1, width: 0.04, lowest: -0.1, highest: 1.5}
  plate: &plate {origin: [-0.8, -0.8, 0], cells: [20, 20]}
  depots: &depots
    - {length: 3, pose: [2.0, 1.3, 0]}
    - {length: 3, pose: [-2.0, -1.3, 3.14159]}
    - {length: 2, pose: [2.0, -1.3, 0]}
    - {length: 1, pose: [-2.0, 1.3, 3.14159]}

devices:
  base: {driver: sim.mecanum}
  arm: {driver: sim.builder_arm, links: *links, plate: *plate, depots: *depots}
  magnet: {driver: sim.magnet}
  lidar: {driver: sim.laser, beams: 240, fov: 6.283}
  tracker: {driver: sim.pose, rate_hz: 20, noise: 0, error: 0.008}  # Up to 0.8 cm off, in x and in y.
  map: {driver: sim.map}

safety:
  required: {arm: 0.5, magnet: 0.5, tracker: 0.5}

behaviours:
  localise: {trust: 0.1}

navigation: {follower: band}

sim:
  world:
    margin: 0.2
    shapes:
      - wall: [[-2.4, -2.4], [2.4, -2.4], [2.4, 2.4], [-2.4, 2.4], [-2.4, -2.4]]

plan: BUILD('builtin:models/cistern.vox')
