"""The one door to the motors, and the checks behind it."""
