"""Where to go to see more: frontiers, and places to look at them from."""
