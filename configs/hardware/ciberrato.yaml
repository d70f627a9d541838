# The maze robot in the CiberRato contest's own simulator, which must be running.
# `robocore emulate ciberrato` can stand in for it.
include: builtin:maze.yaml
name: ciberrato

# Its odometry is reckoned from the commands, so it cannot show a stall. It stands still until Start is pressed.
safety: {stall_time: null}

devices:
  base: {driver: ciberrato, host: 127.0.0.1, port: 6000, name: robocore, position: 0, angles: [0, 60, -60, 180]}
  signals: {driver: ciberrato.signals, via: base}
