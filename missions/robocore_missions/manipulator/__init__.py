"""Touching equipment with an arm, to measure its vibration."""
