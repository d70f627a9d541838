"""The simulated arm, and the machines that it touches."""
