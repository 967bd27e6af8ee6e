"""Files: archives of NetCDF or Zarr, and station files."""
