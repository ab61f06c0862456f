"""Tests, networks, lag order and groups: python benchmarks/follow_up.py [PART ...]"""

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


def persons_model(rng: np.random.Generator, spread: float) -> Any:
    while True:
        with suppress(cv.DataError):  # draw again if it is not stationary
            return cv.latent_model(MILD + rng.normal(0, spread, (3, 3)), 0.7 * np.eye(3) + 0.3)


def one_group(
    rng: np.random.Generator, margins: list[Any], spread: float, truth: np.ndarray
) -> dict[str, float]:
    models = [persons_model(rng, spread) for _ in range(60)]
    df = pd.concat(
        [cv.simulate(m.coefs, margins, 56, sigma_u=m.sigma_u, seed=rng) for m in models],
        ignore_index=True,
    )
    df = df.mask(np.repeat(rng.random((len(df), 1)) < 0.1, 3, axis=1)).assign(id=df.index // 56)
    group = cv.fit_group(df, names(margins), id="id", progress=False)
    hits = covered(group.to_frame(), truth.ravel())
    own = np.array([person.coefs[0] for person in group.individuals.values()])
    plain = abs(own.mean(axis=0) - truth) < 2 * own.std(axis=0, ddof=1) / len(own) ** 0.5
    return {
        "all effects": hits.mean(),
        "own lags": hits[::4].mean(),
        "contemporaneous": covered(
            group.contemporaneous(), true_partials(0.7 * np.eye(3) + 0.3)
        ).mean(),
        "all effects, by the mean of people's fits": plain.mean(),
    }


def groups() -> pd.DataFrame:
    "Coverage of the mean of people's true coefficients."
    rows, rng = {}, np.random.default_rng(0)
    for name, spread in [
        ("mixed", 0),
        ("mixed", 0.1),
        ("mixed", 0.2),
        ("yes/no", 0),
        ("Likert", 0),
    ]:
        truth = np.mean([persons_model(rng, spread).coefs[0] for _ in range(20_000)], axis=0)
        rows[name, spread] = averaged(one_group, 400, MARGINS[name], spread, truth)
    return pd.DataFrame(rows).T.rename_axis(["margins", "s.d. between people"]).reset_index()


if __name__ == "__main__":
    run_named({part.__name__: part for part in [networks, nights, lag_order, groups]})
