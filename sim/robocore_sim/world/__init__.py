"""What stands in the robot's way, and the exact geometry of seeing and touching it."""
