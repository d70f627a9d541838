"""What `robocore init` writes: the starter project, or a copy of an example."""
