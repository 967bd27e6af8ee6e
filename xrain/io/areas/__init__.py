"""Regions, given as polygons or masks, and the mean rain over them."""
