"""Mapping an unknown building: EXPLORE."""
