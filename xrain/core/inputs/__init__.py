"""From what a user has to a checked `Series`: variable, units, dates, cells, seasons and members.

`rain/` reads the variable, and `time/` its dates. It may import `stats` and `engine`.
"""
