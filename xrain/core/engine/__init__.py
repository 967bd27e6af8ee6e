"""How loops get through large arrays: the passes through time, their dask graphs, and the compiler.

It knows no rain and no xarray, and imports no other folder of `core`.
"""
