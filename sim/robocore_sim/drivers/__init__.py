"""Simulated devices. Each finds the run's `Simulation` through its host."""
