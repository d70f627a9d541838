"""Blocks in three dimensions, and the arm that moves them."""
