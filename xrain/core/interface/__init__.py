"""How public functions are declared: what an analysis says of itself, trees, and shared questions.

It may import the rest of `core`. Topics register themselves here, so it imports none of them.
"""
