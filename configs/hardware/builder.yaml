# The mecanum builder on an Arduino Mega with RAMPS 1.4: see docs/devices/mega.md.
# The sizes and servo figures are examples: measure your own. Until you add a laser, nothing guards against obstacles.
version: 1
name: builder

robot:
  footprint: [[0.35, 0.16], [-0.16, 0.16], [-0.16, -0.16], [0.35, -0.16]]  # With the arm level.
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
