"""Touching every box in an arena: where to press, in what order, and whether a box has moved."""
