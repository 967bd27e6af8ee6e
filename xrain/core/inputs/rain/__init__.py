"""Which variable is the rain, and what its values mean: names, units, packing and valid ranges."""
