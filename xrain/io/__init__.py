"""Files, read into the Datasets that the analyses take. It may import `core`, and no topic."""
