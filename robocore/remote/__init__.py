"""Operating a robot from another process or machine, over ZeroMQ."""
