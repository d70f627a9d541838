# Four maxon drives on mecanum wheels behind an slcan adapter, and an LD06 laser.
include: builtin:hardware/epos_ld06.yaml

devices:
  base:
    driver: canopen.mecanum
    port: /dev/ttyACM0
    nodes: [1, 2, 3, 4]  # Front left, front right, rear left, rear right.
    reversed: [2, 4]
    track: 0.4
    wheelbase: 0.3
    wheel_radius: 0.076
    gear_ratio: 26
    encoder_counts: 2000
