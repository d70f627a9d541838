"""The rail robot: where it is, and how it gets elsewhere."""
