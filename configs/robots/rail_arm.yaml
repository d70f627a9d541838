# The rail robot's look-out cameras and its arm, with three machines to touch. Include it after rail_car.yaml.
version: 1

devices:
  camera_ahead: {driver: sim.camera_ahead}
  camera_behind: {driver: sim.camera_behind}
  arm:
    driver: sim.arm
    surfaces:  # What is true, give or take 2 cm. The robot is told no stiffness.
      pump: {rail_m: 18, point: [0.1, 0.5, -0.3], stiffness: 12000}
      compressor: {rail_m: 34, point: [0, -0.6, -0.4], stiffness: 5000}
      fan: {rail_m: 122, point: [-0.1, 0.4, -0.2], stiffness: 2000}
  vibration:
    driver: sim.vibration
    machines:
      pump: {shaft_hz: 24.7, level: 1.0, resonance_hz: 1300}
      compressor: {shaft_hz: 49.3, level: 2.5, resonance_hz: 1650}
      fan: {shaft_hz: 16.2, level: 0.5, resonance_hz: 900}

behaviours:
  rail_lookout:

manipulator:
  equipment:  # What the robot is told.
    pump: {rail_m: 18, touch: [0.1, 0.5, -0.3]}
    compressor: {rail_m: 34, touch: [0, -0.6, -0.4]}
    fan: {rail_m: 122, touch: [-0.1, 0.4, -0.2]}
