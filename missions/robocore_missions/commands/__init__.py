"""Sub-commands of `robocore` that run planners and missions."""
