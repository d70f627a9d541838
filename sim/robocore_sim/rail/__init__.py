"""The true rail, and the car on it."""
