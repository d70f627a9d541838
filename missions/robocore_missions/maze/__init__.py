"""The CiberRato contest: map a maze, find its targets and come back."""
