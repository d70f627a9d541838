"""Sub-commands that belong with the drivers."""
