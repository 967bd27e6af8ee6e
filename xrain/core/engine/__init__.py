"""How loops get through large arrays: the passes through time, their dask graphs and threads, and
the compiler with its lanes.

It knows no rain and no xarray, and imports no other folder of `core`.
"""
