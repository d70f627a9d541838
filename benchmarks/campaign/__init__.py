"""The fault campaign: seeded missions on every robot, with random faults, under a referee."""
