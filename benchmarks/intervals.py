"""Coverage beyond the paper's design: python benchmarks/intervals.py [PART ...]"""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
from common import BINARY, CORRELATED, LIKERT, MILD, MIXED, PERSISTENT, TWO_LAGS, run_named

import copulavar as cv
from copulavar.method.inference.estimator import ADJUSTED, PAPER
from copulavar.study import Condition, Study, paper_design, run_study

NEGBIN, ZIP = cv.NegBin(3, 1.5), cv.ZIP(3, 0.3)
RARE = [cv.Bernoulli(0.15), cv.Poisson(0.3), cv.Gaussian()]


def at_two_lengths(designs: dict[str, Condition]) -> list[Condition]:
    return [
        replace(c, n=n, labels={"design": name}) for name, c in designs.items() for n in (75, 300)
    ]


def with_own_lags(study: Study) -> pd.DataFrame:
    "The main measures, with the coverage of the first own lags and of the worst coefficient."
    keys, effects = ["design", "T", "method"], study.effects
    own = effects[(effects.outcome == effects.predictor) & (effects.lag == 1)]
    table = study.conditions.set_index(keys)[["lost", "rmse", "coverage", "coverage_mc"]]
    return table.assign(
        own_lags=own.groupby(keys).coverage.mean(), worst=effects.groupby(keys).coverage.min()
    ).reset_index()


def harder() -> pd.DataFrame:
    designs = {
        "persistent, mixed": Condition(PERSISTENT, MIXED, 0),
        "persistent, yes/no": Condition(PERSISTENT, BINARY, 0),
        "persistent, Gaussian": Condition(PERSISTENT, cv.Gaussian(), 0),
        "correlated, mixed": Condition(MILD, MIXED, 0, CORRELATED),
        "correlated, yes/no": Condition(MILD, BINARY, 0, CORRELATED),
        "persistent and correlated, mixed": Condition(PERSISTENT, MIXED, 0, CORRELATED),
        "two lags, mixed": Condition(TWO_LAGS, MIXED, 0),
        "two lags, yes/no": Condition(TWO_LAGS, BINARY, 0),
        "rare, mixed": Condition(MILD, RARE, 0),
        "rare, p = 0.15": Condition(MILD, RARE[0], 0),
        "rare, λ = 0.3": Condition(MILD, RARE[1], 0),
        "λ = 80": Condition(MILD, cv.Poisson(80), 0),
    }
    return with_own_lags(
        run_study(at_two_lengths(designs), 1000, methods=["paper", "adjusted"], seed=1)
    )


def extreme() -> pd.DataFrame:
    "Designs chosen to find where the intervals fail."
    designs = {
        "persistent and correlated, yes/no": Condition(PERSISTENT, BINARY, 0, CORRELATED),
        "persistent and rare, p = 0.15": Condition(PERSISTENT, RARE[0], 0),
        "own lags of 0.95, mixed": Condition(0.95 * np.eye(3), MIXED, 0),
        "very rare, p = 0.05": Condition(MILD, cv.Bernoulli(0.05), 0),
        "ten Likert items": Condition(0.4 * np.eye(10), LIKERT, 0, 0.6 * np.eye(10) + 0.4),
        "one strong cross-lag, yes/no": Condition(
            [[0.3, 0, 0], [1, 0.3, 0], [0, 0, 0.3]], BINARY, 0
        ),
    }
    return with_own_lags(run_study(at_two_lengths(designs), 1000, methods=["adjusted"], seed=2))


def diaries() -> pd.DataFrame:
    margins = {"mixed": MIXED, "yes/no": BINARY, "ordinal": LIKERT, "negbin": NEGBIN, "zip": ZIP}
    designs = {
        f"{name}, {missing:.0%} missed": Condition(MILD, margin, 0, missing=missing)
        for missing in (0, 0.3)
        for name, margin in margins.items()
    }
    designs["mixed fitted as ordinal, 30% missed"] = Condition(MILD, MIXED, 0, None, 0.3, "ordinal")
    designs["persistent ordinal, 30% missed"] = Condition(PERSISTENT, LIKERT, 0, missing=0.3)
    return with_own_lags(run_study(at_two_lengths(designs), 1000, methods=["adjusted"], seed=3))


def wrong_margin() -> pd.DataFrame:
    truths = {"negbin": NEGBIN, "zip": ZIP, "Likert": LIKERT, "poisson": cv.Poisson(1)}
    tables = []
    for fit_as in "poisson", "gaussian", "negbin", "zip", "ordinal":
        design = [
            Condition(
                MILD, margin, 300, fit_as=fit_as, labels={"truth is": name, "fitted as": fit_as}
            )
            for name, margin in truths.items()
        ]
        methods = ["paper", "adjusted"] if fit_as == "poisson" else ["adjusted"]
        tables.append(run_study(design, 500, methods=methods, seed=4).conditions)
    return pd.concat(tables)[
        ["truth is", "fitted as", "method", "lost", "rel_bias", "rmse", "coverage"]
    ]


def ablation() -> pd.DataFrame:
    "Leave out each adjustment in turn."
    five = {
        c.labels["margins"]: c
        for c in paper_design([50])
        if (c.labels["d"], c.labels["magnitude"]) == (5, "small")
    }
    designs = {
        "5 yes/no, T = 50": five["bernoulli"],
        "5 counts, T = 50": five["poisson"],
        "rare, T = 75": Condition(MILD, RARE[0], 75),
        "persistent counts, T = 75": Condition(PERSISTENT, cv.Poisson(2), 75),
        "persistent yes/no, T = 300": Condition(PERSISTENT, BINARY, 300),
    }
    methods = {"all": ADJUSTED}
    methods |= {f"without {name}": replace(ADJUSTED, **{name: False}) for name in asdict(ADJUSTED)}
    design = [replace(c, labels={"design": name}) for name, c in designs.items()]
    return with_own_lags(run_study(design, 1000, methods=methods | {"none (paper)": PAPER}, seed=5))


def long_series() -> pd.DataFrame:
    "An asymmetric VAR(2) at T = 2000, by method, over its 18 coefficients."
    effects = run_study(
        [Condition(TWO_LAGS, MIXED, 2000)], 4000, methods=["paper", "adjusted"], seed=6
    ).effects
    effects = effects.assign(
        bias=abs(effects["mean"] - effects.truth), ratio=effects.mean_se / effects.sd
    )
    return effects.groupby("method", as_index=False).agg(
        largest_bias=("bias", "max"),
        lowest_se_over_sd=("ratio", "min"),
        highest_se_over_sd=("ratio", "max"),
        coverage=("coverage", "mean"),
    )


if __name__ == "__main__":
    parts = [harder, extreme, diaries, wrong_margin, ablation, long_series]
    run_named({part.__name__: part for part in parts})
