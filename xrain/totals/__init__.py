"""Totals of one month to ten years: how rare a drought is, and how a period will end."""
