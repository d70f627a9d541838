"""From a model of cells to a diagram of blocks, and to the order in which a robot places them."""
