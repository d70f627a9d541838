"""Monte Carlo localisation on a robot, and what the robot does while it is lost."""
