"""The distribution of wet-day amounts, by L-moments (Papalexiou and Koutsoyiannis)."""
