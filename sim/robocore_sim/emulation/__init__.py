"""Simulated devices that speak their real wire protocols. They share no code with the drivers."""
