"""`plot`, and the maps and style that the topics' figures share. It may import `core`, and no topic.

Only `plot`, `catalogue` and `wording` may be imported without matplotlib.
"""
