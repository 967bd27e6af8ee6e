"""What every topic shares. It imports nothing else of xrain.

Its folders stand on each other: `engine`, `stats`, `inputs`, `results`. The files beside them hold
errors, checks of options and names of types, which all may import.
"""
