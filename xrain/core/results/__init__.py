"""From estimates to labelled results and back: kinds, status, positions, and shared questions.

It may import the rest of `core`.
"""
