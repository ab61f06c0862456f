"""Time and memory of a fit, beside statsmodels: python benchmarks/speed.py"""

import resource
import subprocess
import sys
import timeit
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from common import store
from statsmodels.tsa.api import VAR

import copulavar as cv
from copulavar.study import run_study


def mixed(d: int, T: int, seed: int = 0) -> tuple[pd.DataFrame, list[str]]:
    "Simulated data with Bernoulli, Poisson and Gaussian margins in turn, and those names."
    margins = [[cv.Bernoulli(0.4), cv.Poisson(3.0), cv.Gaussian()][i % 3] for i in range(d)]
    rng = np.random.default_rng(seed)
    coefs = 0.3 * np.eye(d) + rng.uniform(-0.5, 0.5, (d, d)) / np.sqrt(d)
    return cv.simulate(coefs, margins, T, seed=rng), [margin.name for margin in margins]


def seconds(*calls: Callable[[], object], number: int = 1, rounds: int = 3) -> np.ndarray:
    "The median time of each call. They take turns, so that a busy spell slows all alike."
    times = [[timeit.timeit(call, number=number) for call in calls] for _ in range(rounds + 1)]
    return np.median(times[1:], axis=0) / number


def beside_statsmodels(d: int, T: int) -> np.ndarray:
    df, margins = mixed(d, T)
    calls = (lambda: cv.fit(df, margins).bse, lambda: VAR(df).fit(1).bse)
    return seconds(*calls, number=20 if T < 1000 else 1, rounds=15)


def ten_times_longer() -> np.ndarray:
    df, margins = mixed(5, 1_000_000)
    tenth = df[:100_000].copy()
    return seconds(lambda: cv.fit(df, margins).bse, lambda: cv.fit(tenth, margins).bse, rounds=5)


def peak_gib(d: int, T: int) -> float:
    "The peak memory of a fresh process that simulates and fits, imports included."
    return float(subprocess.check_output([sys.executable, __file__, str(d), str(T)]))


def main() -> None:
    # Memory first: a child process inherits its parent's peak.
    memory = [
        {"case": f"d = {d}, T = {T:,}", "peak GiB": peak_gib(d, T)}
        for d, T in [(5, 1_000_000), (50, 10_000)]
    ]
    times = [
        (f"d = {d}, T = {T:,}", "statsmodels", *beside_statsmodels(d, T))
        for d, T in [(3, 200), (5, 500), (20, 10_000)]
    ]
    times.append(("d = 5, T = 1,000,000", "T = 100,000", *ten_times_longer()))
    study = timeit.timeit(lambda: run_study(methods=["adjusted"], n_jobs=2), number=1)
    times.append(("the study's 36,000 adjusted fits, two cores", "", study, np.nan))
    table = pd.DataFrame(times, columns=["case", "compared with", "seconds", "its seconds"])
    store("speed", table.assign(ratio=table["seconds"] / table["its seconds"]))
    store("memory", pd.DataFrame(memory))


if __name__ == "__main__":
    warnings.simplefilter("ignore", cv.CopulaVARWarning)
    if sys.argv[1:]:
        cv.fit(*mixed(*map(int, sys.argv[1:])))
        unit = 1 if sys.platform == "darwin" else 1024
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**30)
    else:
        main()
