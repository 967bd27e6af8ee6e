"""The rain equation, and trends split into frequency and intensity (Benestad and others)."""
