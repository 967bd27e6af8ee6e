"""Gridded and model data: archives of NetCDF or Zarr, and sub-daily rain.

It may import `core` and `io.paths`.
"""
