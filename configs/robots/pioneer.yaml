# A simulated Pioneer 3-AT with an all-round laser. Include it, and add a world and a plan.
version: 1
name: pioneer

robot:
  footprint: [[0.254, 0.226], [0.23, 0.25], [-0.23, 0.25], [-0.254, 0.226],
              [-0.254, -0.226], [-0.23, -0.25], [0.23, -0.25], [0.254, -0.226]]
  limits: {speed: 0.7, turn_rate: 1.5, acceleration: 0.8, turn_acceleration: 2.5}

devices:
  base: {driver: sim.differential}
  lidar: {driver: sim.laser, beams: 720, fov: 6.283, rate_hz: 10, mount: [0, 0, 0]}
  bumper: {driver: sim.bumper}
  battery: {driver: sim.battery}
  tracker: {driver: sim.pose}
  map: {driver: sim.map}

safety:
  required: {tracker: 2}  # Without its pose sensor it would drive on by odometry, and end somewhere else.

behaviours:
  localise:

navigation:
