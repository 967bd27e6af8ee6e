"""From what a user has to a checked `Series`: variable, units, dates, cells, seasons and members.

It may import `stats` and `engine`.
"""
