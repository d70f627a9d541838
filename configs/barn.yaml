# A Clearpath Jackal crosses a field of posts that it has no map of, as in the BARN challenge. See docs/barn.md.
version: 1
name: barn

robot:
  footprint: [[0.229, 0.208], [-0.229, 0.208], [-0.229, -0.208], [0.229, -0.208]]  # Over the wheels.
  limits: {speed: 2, turn_rate: 4, acceleration: 3, turn_acceleration: 6}

start: [-2.25, 3, 1.57]

devices:
  base: {driver: sim.differential, speed: 2, turn_rate: 4, acceleration: 3, turn_acceleration: 6, latency: 0.05}
  lidar:
    driver: sim.laser
    beams: 720
    fov: 4.712
    rate_hz: 50
    mount: [0.055, 0, 0]
    range_min: 0.1
    range_max: 30
    noise: 0.001

behaviours:
  localise:  # By odometry alone, which slips and drifts.

# These hold for a fenced field in which nothing else moves. Do not take them among people.
safety:
  sensor_timeout: 0.2  # At top speed, that is 0.4 m driven blind.
  guard: {margin: 0.03, latency: 0.05, walking_speed: 0, blind_speed: 0.3}

navigation:
  follower: mppi
  margin: 0.03
  comfort: 0.3
  sensing_range: 6
  detour: 0          # What lies round the field is unseen, and so always looks the roomier way.
  check_every: 0.1
  planning_time: 0.05
  stuck_after: 2
  patience: 2

sim:
  world: {file: worlds/field.csv}

# The challenge wants it within 1 m of here in under 100 s, untouched. benchmarks.barn keeps the score.
plan: NAVIGATE(-2.25, 13)
