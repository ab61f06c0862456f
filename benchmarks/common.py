"""What the benchmarks share."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import copulavar as cv

RESULTS = Path(__file__).resolve().parent.parent / "nbs" / "evidence" / "results"

MILD = np.array([[0.3, 0.2, 0.0], [-0.2, 0.3, 0.15], [0.1, 0.0, 0.4]])
PERSISTENT = np.array([[0.7, 0.1, 0.0], [0.0, 0.8, -0.1], [0.05, 0.0, 0.85]])
TWO_LAGS = np.array([MILD, [[0.2, 0.0, -0.15], [0.0, -0.2, 0.0], [0.15, 0.1, 0.2]]])
CORRELATED = 0.4 * np.eye(3) + 0.6
MIXED = [cv.Bernoulli(0.4), cv.Poisson(2.0), cv.Gaussian()]
BINARY = [cv.Bernoulli(0.4)] * 3
LIKERT = cv.Ordinal([0.45, 0.3, 0.15, 0.07, 0.03])


def store(name: str, table: pd.DataFrame) -> None:
    "Print `table`, and save it where the notebooks read it."
    print(table.round(4).to_string(index=False))
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")


def run_named(parts: dict[str, Callable[[], pd.DataFrame]]) -> None:
    "Run and store the parts named on the command line, or all of them."
    for name in sys.argv[1:] or parts:
        store(name, parts[name]())
