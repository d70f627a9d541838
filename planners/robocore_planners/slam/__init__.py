"""Pose-graph SLAM on planar scans. `Slam` in `mapper` is the way in."""
