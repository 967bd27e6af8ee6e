"""`plot`, and the maps and style that the topics' figures share. It may import `core`, and no topic.

Only `plot` and `catalogue` may be imported without matplotlib.
"""
