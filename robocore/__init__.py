"""A single-process asyncio controller for mobile robots."""
