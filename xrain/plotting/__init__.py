"""Figures of results. Only `figures` may be imported without matplotlib."""
