"""A walled floor with boxes that a round robot can push."""
