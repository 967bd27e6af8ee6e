"""Many models: their years at one level of warming, their results as one, and where they agree."""
