"""Each module measures something against its target: `python -m benchmarks.NAME --help`."""
