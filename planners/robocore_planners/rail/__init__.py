"""Robots on a rail: its layout, speeds, wheels, localisation and energy."""
