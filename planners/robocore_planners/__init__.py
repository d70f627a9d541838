"""Algorithms for mobile robots: arrays in, arrays out. No asyncio, clock or device."""
