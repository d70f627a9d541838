"""RECORD: sensors to files that ordinary programs open."""
