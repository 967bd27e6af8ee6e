"""Benchmarks and validations: python -m tests.benchmarks NAME. Run them on an idle machine."""

import argparse
import importlib
import os
import sys
import warnings

SUITES = [
    "speed",
    "intervals",
    "scaling",
    "first_minute",
    "archive",
    "global_grid",
    "compressed",
    "cluster",
    "options",
    "pooling",
    "reading",
    "annual_validation",
    "amounts_validation",
    "storms_validation",
    "warming_validation",
    "totals_validation",
    "ungauged_validation",
    "false_alarms",
    "change_validation",
    "change_speed",
    "urn_validation",
    "urn_spatial",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    # Before NumPy loads, so that both sides of every ratio have one thread.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ[name] = "1"
    warnings.simplefilter("ignore", RuntimeWarning)
    suite = importlib.import_module(f"tests.benchmarks.{parser.parse_args().suite}")
    from tests.experiments import measure

    suite.main()
    sys.exit(f"Missed: {', '.join(measure.missed)}" if measure.missed else 0)
