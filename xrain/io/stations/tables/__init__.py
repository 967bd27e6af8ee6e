"""Text and workbooks as tables: their header, columns, dates, numbers and units.

It may import `io.stations.gauges` and `core`, and knows no official format.
"""
