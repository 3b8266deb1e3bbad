"""Measurements of speed and search quality. `python -m benchmarks --help` lists them."""
