"""Statistics on plain arrays: valid and wet values, totals, moments and resampling.

It may import `engine`, and knows no xarray.
"""
