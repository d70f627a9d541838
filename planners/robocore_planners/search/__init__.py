"""Finding a way across a cost map, and making it fit to drive."""
