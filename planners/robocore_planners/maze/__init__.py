"""Mapping a maze of square cells with the CiberRato robot.

Lengths are in robot diameters and times in cycles. The start is (0, 0). Cell centres have even coordinates,
and the border between two cells has one odd coordinate, so that one array holds both.
"""
