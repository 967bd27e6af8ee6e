"""Station files: one module for each official format, and the network that joins their gauges.

It may import `tables`, `io.grids` and `core`.
"""
