"""Finding and following the robot on a known map, by laser."""
