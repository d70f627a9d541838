"""Building a structure of blocks from a model."""
