"""Detectors: what differs from a baseline in pictures, spectra and levels."""
