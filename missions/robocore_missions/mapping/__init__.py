"""Building a map while driving: SLAM beside the control loop."""
