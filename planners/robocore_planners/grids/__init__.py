"""Grids: drawing on them, clearance, costs, and occupancy from range readings."""
