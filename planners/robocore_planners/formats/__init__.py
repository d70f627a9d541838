"""Readers for the files that describe a place: ROS maps, obstacle tables and Moving AI benchmarks."""
