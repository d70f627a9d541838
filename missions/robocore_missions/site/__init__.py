"""What the robot knows about its site."""
