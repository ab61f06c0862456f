"""Tests, networks and lag order: python benchmarks/follow_up.py [PART ...]"""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from common import BINARY, CORRELATED, LIKERT, MILD, MIXED, run_named
from joblib import Parallel, delayed

import copulavar as cv

MARGINS = {"mixed": MIXED, "yes/no": BINARY, "Likert": [LIKERT] * 3}


def averaged(task: Callable[..., dict[str, float]], replications: int, *args: Any) -> pd.Series:
    "The mean of `task` over seeds. Samples that are refused, for a constant item, don't count."

    def quietly(seed: int) -> dict[str, float]:
        with warnings.catch_warnings(), suppress(cv.DataError):
            warnings.simplefilter("ignore", cv.CopulaVARWarning)
            return task(np.random.default_rng(seed), *args)
        return {}

    return pd.DataFrame(Parallel(-1)(delayed(quietly)(s) for s in range(replications))).mean()


def names(margins: list[Any]) -> list[str]:
    return [margin.name for margin in margins]


def covered(table: pd.DataFrame, truth: np.ndarray) -> np.ndarray:
    return ((table.ci_low <= truth) & (truth <= table.ci_high)).to_numpy()


def true_partials(sigma_u: np.ndarray) -> np.ndarray:
    K = np.linalg.inv(sigma_u)
    return (-K / np.sqrt(np.outer(K.diagonal(), K.diagonal())))[np.triu_indices(len(K), 1)]


def one_person(rng: np.random.Generator, margins: list[Any], T: int) -> dict[str, float]:
    df = cv.simulate(MILD, margins, T, sigma_u=CORRELATED, seed=rng)
    one, two = (cv.fit(df, names(margins), lags=p) for p in (1, 2))
    nulls, Phi = [("x1", "x3"), ("x3", "x2")], cv.latent_model(MILD, CORRELATED).coefs[0]
    responses = covered(
        one.irf(4).to_frame(), np.ravel([np.linalg.matrix_power(Phi, h) for h in range(5)])
    )
    return {
        "Granger size, 1 lag": np.mean([one.test_causality(*n).pvalue < 0.05 for n in nulls]),
        "Granger size, 2 lags": np.mean([two.test_causality(*n).pvalue < 0.05 for n in nulls]),
        "Wald size, 9 restrictions": two.wald_test(np.eye(18)[9:]).pvalue < 0.05,
        "contemporaneous coverage": covered(
            one.contemporaneous(), true_partials(CORRELATED)
        ).mean(),
        "response coverage, step 2": responses[18:27].mean(),
        "response coverage, step 4": responses[36:].mean(),
    }


def networks() -> pd.DataFrame:
    rows = {
        (name, T): averaged(one_person, 2000, m, T)
        for name, m in MARGINS.items()
        for T in (75, 200)
    }
    return pd.DataFrame(rows).T.rename_axis(["margins", "T"]).reset_index()


def with_nights(rng: np.random.Generator, margins: list[Any], days: int) -> dict[str, float]:
    df = cv.simulate(MILD, margins, 4 * days, sigma_u=CORRELATED, seed=rng)
    df = df.assign(day=df.index // 4, beep=df.index % 4)[rng.random(len(df)) > 0.15]
    result = cv.fit(df, day="day", beep="beep")
    hits = covered(result.to_frame(), cv.latent_model(MILD, CORRELATED).coefs.ravel())
    edges = covered(result.contemporaneous(), true_partials(CORRELATED))
    return {
        "all effects": hits.mean(),
        "own lags": hits[::4].mean(),
        "contemporaneous": edges.mean(),
    }


def nights() -> pd.DataFrame:
    "Four prompts a day, 15% of them missed, and the default margins."
    rows = {
        (name, days): averaged(with_nights, 1000, m, days)
        for name, m in MARGINS.items()
        for days in (14, 50)
    }
    return pd.DataFrame(rows).T.rename_axis(["margins", "days"]).reset_index()


def one_choice(rng: np.random.Generator, margins: list[Any], p: int) -> dict[str, float]:
    coefs = [MILD, np.diag([0.2, -0.2, 0.2])][:p]
    order = cv.select_order(cv.simulate(coefs, margins, 500, seed=rng), names(margins), maxlags=4)
    return {"selected": order.selected == p} | {
        c: order.table[c].idxmin() == p for c in ("aic", "bic")
    }


def lag_order() -> pd.DataFrame:
    rows = {
        (name, p): averaged(one_choice, 500, m, p) for name, m in MARGINS.items() for p in (1, 2)
    }
    return pd.DataFrame(rows).T.rename_axis(["margins", "true order"]).reset_index()


if __name__ == "__main__":
    run_named({part.__name__: part for part in [networks, nights, lag_order]})
