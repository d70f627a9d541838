"""One config over many seeds, worlds and parameter values: see docs/batch.md."""
