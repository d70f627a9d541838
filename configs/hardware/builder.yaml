# The mecanum builder on an Arduino Mega with RAMPS 1.4: see docs/devices/mega.md.
# The sizes and servo figures are examples: measure your own. Until you add a laser, nothing guards against obstacles.
# BUILD also needs an absolute pose sensor, and two switches in the hand: see docs/building.md.
version: 1
name: builder

robot:
  footprint: [[0.35, 0.16], [-0.16, 0.16], [-0.16, -0.16], [0.35, -0.16]]  # With the arm up and a block in the hand.
  limits: {speed: 0.3, turn_rate: 1.0, acceleration: 0.5, turn_acceleration: 1.5}

devices:
  base:
    driver: mega.base
    port: /dev/ttyACM0
    wheel_radius: 0.05
    track: 0.26
    wheelbase: 0.2
    microsteps: 16
  arm:
    driver: mega.arm
    via: base
    shoulder: {limits: [-0.5, 1.2], pulses: [0.0010, 0.0021], rest: -0.5, speed: 0.5}
    wrist: {limits: [-1.2, 0.5], pulses: [0.0020, 0.0009], rest: 0.5, speed: 0.5}
  magnet: {driver: mega.magnet, via: base}

behaviours:
  localise:

navigation: {follower: band}

building:
  arm: {shoulder_x: 0.08, shoulder_z: 0.28, length: 0.44, hand_x: 0.04, hand_z: 0.05, width: 0.04, lowest: -0.5, highest: 1.2}
  plate: {origin: [1.0, -0.4, 0], cells: [10, 10]}
  depots:
    - {length: 3, pose: [0, 1.5, 1.5708]}
    - {length: 2, pose: [-1.2, 0, 3.14159]}
    - {length: 1, pose: [0, -1.5, -1.5708]}
  progress: ~/.local/state/robocore/build-progress.json
