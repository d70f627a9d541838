"""The headless 2D simulator. It reaches the kernel only as drivers."""
