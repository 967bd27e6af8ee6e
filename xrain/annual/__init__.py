"""The distribution of annual totals, by convolution of the months (Ashkenazy and Smith)."""
