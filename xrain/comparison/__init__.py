"""Two records compared: the change from one period to another, and a model's bias against gauges.

It stands on the topics whose statistics it compares, and may import them, `io`, `plotting` and `core`.
"""
