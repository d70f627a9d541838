# The CiberRato contest's robot maps a maze that it has never seen, finds the targets and comes back.
# Try another with --world LAB.xml or --world MAZE.txt. There is no `start`: the robot is not told where it is.
version: 1
name: maze

robot:
  radius: 0.5
  # The contest's motor model is the physics, so the gate must not ramp. These limits lie beyond the wheels'
  # own (3 m/s, 6 rad/s), and let a step from full forward to full reverse through in one tick.
  limits: {speed: 4, turn_rate: 8, acceleration: 200, turn_acceleration: 400}

# It has no guard, and a wall is three cycles away, so a command lasts for one.
safety: {command_timeout: 0.05}

devices:
  base: {driver: sim.ciberrato, angles: [0, 60, -60, 180]}  # The noise is that of the challenge C4.
  signals: {driver: sim.signals}

sim:
  world: {file: worlds/warren.xml}

plan: MAZE()
