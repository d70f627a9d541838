"""Behaviours, missions and mission control."""
