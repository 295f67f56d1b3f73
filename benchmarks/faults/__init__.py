"""A fault campaign against a real installation: `python -m benchmarks.faults --help`."""
