"""The building survey: a grid for each region of a floor, and travel over the graph of regions."""
