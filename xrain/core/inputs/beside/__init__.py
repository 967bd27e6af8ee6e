"""What comes in beside the rain: amounts, covariates, weights and other values for each place.

Each has units, labels and gaps, as rain has. `values.labelled` is the first step for all of them.
"""
