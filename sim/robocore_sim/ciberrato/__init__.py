"""The CiberRato contest: its robot, moved and sensed by the contest's own rules."""
