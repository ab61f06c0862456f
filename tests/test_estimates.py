"""Estimates and standard errors, against timecop, Monte Carlo and invariances."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.method.inference import estimator
from copulavar.method.inference.naive import LeastSquares
from copulavar.study import Condition, run_study

REFERENCE = Path(__file__).parent / "reference"
METHODS = pytest.mark.parametrize("method", ["paper", "adjusted"])
TWO_LAGS = [
    [[0.3, 0.25, 0.0], [-0.2, 0.3, 0.15], [0.1, 0.0, 0.4]],
    [[0.2, 0.0, -0.15], [0.0, -0.2, 0.0], [0.15, 0.1, 0.2]],
]


def timecop(name):
    theirs = json.loads((REFERENCE / f"{name}.json").read_text())
    return cv.fit(pd.read_csv(REFERENCE / f"{name}.csv"), theirs["margins"], method="paper"), theirs


def assert_same_fit(first, second):
    assert_allclose(first.params - second.params, 0, atol=1e-9)
    assert_allclose(first.bse - second.bse, 0, atol=1e-9)


def test_bernoulli_coefficients_match_timecop():
    ours, theirs = timecop("bernoulli3_T500")
    assert_allclose(ours.coefs[0], theirs["coefs"], atol=2e-4)
    assert_allclose(ours.bse.T, theirs["std_errors"], rtol=0.2)


def test_poisson_latent_correlations_match_timecop():
    ours, theirs = timecop("poisson5_T500")
    off_diagonal = ~np.eye(5, dtype=bool)
    lag0, lag1 = ours.acorr(1)
    assert_allclose(lag0[off_diagonal], np.array(theirs["latent_lag0"])[off_diagonal], atol=1e-4)
    assert_allclose(lag1, theirs["latent_lag1"], atol=1e-4)


def test_long_series_centre_on_the_truth_with_the_right_spread():
    condition = Condition(TWO_LAGS, [cv.Bernoulli(0.4), cv.Poisson(2), cv.Gaussian(5, 10)], 2000)
    effects = run_study([condition], 400, methods=["paper", "adjusted"], n_jobs=1).effects
    assert (abs(effects["mean"] - effects.truth) < 4 * effects.sd / 400**0.5).all()
    ratios = effects.mean_se / effects.sd
    assert_allclose(ratios, 1, atol=0.14)  # four Monte Carlo errors
    assert_allclose(ratios.groupby(effects.method).mean(), 1, atol=0.04)


@pytest.mark.parametrize(
    "condition",
    [
        Condition(0.3 * np.eye(5), cv.Bernoulli(0.3), 50),
        Condition(np.diag([0.7, 0.8, 0.85]), cv.Gaussian(), 300),
        Condition(
            TWO_LAGS[0],
            [cv.Ordinal([0.5, 0.3, 0.15, 0.05]), cv.NegBin(3, 1.5), cv.ZIP(3, 0.3)],
            300,
            missing=0.3,
        ),
    ],
    ids=["short", "persistent", "missing"],
)
def test_adjusted_intervals_cover_and_no_fit_is_lost(condition):
    row = run_study([condition], 300, methods=["adjusted"], n_jobs=1).conditions.iloc[0]
    assert row.lost == 0
    assert 0.93 < row.coverage < 0.97


@METHODS
@pytest.mark.parametrize("unit", [1e-120, 0.001, 1e6, 1e120])
def test_units_and_column_order_change_nothing(df, margins, method, unit):
    changed = df.assign(affect=unit * (df.affect + 3))
    backwards = dict(reversed(margins.items()))
    for lags in 1, 2:
        assert_same_fit(
            cv.fit(df, margins, method=method, lags=lags),
            cv.fit(changed, backwards, method=method, lags=lags),
        )


def test_column_order_changes_nothing_when_repairs_are_needed():
    short = cv.simulate(0.4 * np.eye(4), cv.Bernoulli(0.2), 40, sigma_u=np.eye(4) + 2, seed=3)
    result = cv.fit(short)
    assert "shrunk" in result.notes[-1] and "empty cell" in " ".join(result.notes)
    assert_same_fit(result, cv.fit(short.iloc[:, ::-1]))


@pytest.mark.parametrize("recode", [np.exp, np.cbrt, lambda x: 7 * x**3 - 2, pd.DataFrame.rank])
def test_increasing_recoding_changes_nothing(df, recode):
    df.loc[::7, "affect"] = np.nan
    assert_same_fit(cv.fit(df, "ordinal"), cv.fit(recode(df), "ordinal"))


@METHODS
@pytest.mark.parametrize("bandwidth", [1, 1.5, 7.3])
def test_working_in_blocks_changes_nothing(df, method, bandwidth, monkeypatch):
    whole = cv.fit(df, lags=2, method=method, bandwidth=bandwidth)
    monkeypatch.setattr(
        estimator, "in_blocks", lambda n, _: (slice(t, t + 5) for t in range(0, n, 5))
    )
    pieces = cv.fit(df, lags=2, method=method, bandwidth=bandwidth)
    assert_same_fit(whole, pieces)
    assert_allclose(np.diag(pieces.cov_params()), whole.bse.to_numpy().ravel() ** 2)


@pytest.mark.parametrize("lam", [0.05, 80, 1e6])
def test_poisson_of_any_mean(lam):
    result = cv.fit(cv.simulate([[0.5]], cv.Poisson(lam), 20_000, seed=2), "poisson")
    assert abs(result.coefs.item() - 0.5) < 3.5 * result.bse.iloc[0, 0] < 0.12


def test_margins_have_standard_errors_that_allow_for_persistence():
    result = cv.fit(cv.simulate([[0.5]], cv.Gaussian(3, 2), 40_000, seed=3), "gaussian")
    assert_allclose(result.margins["x1"].bse["mu"], 2 * np.sqrt(3 / 40_000), rtol=0.08)


@pytest.mark.filterwarnings("ignore:.*very few")
def test_inadmissible_solution_warns_and_can_be_repaired():
    short = cv.simulate(0.3 * np.eye(5), cv.Bernoulli(0.3), 35, seed=0)
    with pytest.warns(cv.CopulaVARWarning) as caught:
        result = cv.fit(short, method="paper")
        repaired = cv.fit(short, method="paper", nearest=True)
    assert any("inadmissible" in str(warning.message) for warning in caught)
    assert "nearest=True" in result.summary() and "Higham" in repaired.summary()
    assert repaired.admissible and not result.admissible
    with pytest.raises(cv.DataError, match="no contemporaneous network"):
        result.contemporaneous()


def exact_regression(x):
    "The slopes of each column on yesterday's two, and their standard errors, in exact fractions."
    past, now = (np.vectorize(Fraction)(part) for part in (x[:-1], x[1:]))
    past, now = (part - part.sum(axis=0) / len(part) for part in (past, now))
    (a, b), (_, c) = past.T @ past
    inverse = np.array([[c, -b], [-b, a]]) / (a * c - b * b)
    B = inverse @ past.T @ now
    variances = ((now - past @ B) ** 2).sum(axis=0) / (len(now) - 3)
    return B.astype(float), np.sqrt(np.outer(inverse.diagonal(), variances).astype(float))


@pytest.mark.parametrize("unit", [1, 1e-100])
@pytest.mark.parametrize("difference", [1, 1e-5, 1e-7, 1e-9])
def test_least_squares_is_accurate_when_nearly_collinear(difference, unit):
    first, second = np.random.default_rng(0).normal(size=(2, 80))
    x = np.column_stack([first, unit * (first + difference * second)])
    fitted, (B, se) = LeastSquares(x, 1), exact_regression(x)
    assert fitted.nearly_collinear is (difference < 1e-6)
    assert_allclose(fitted.B, B, rtol=1e-13 / difference)
    assert_allclose(fitted.of_B.se, se.ravel(), rtol=1e-13 / difference)


@pytest.mark.parametrize("second", [lambda x: 3 * x + 1, lambda x: np.full(len(x), 0.1)])
def test_least_squares_refuses_collinear_or_constant_columns(second):
    first = np.random.default_rng(0).normal(size=80)
    with pytest.raises(ValueError, match="lagged columns are collinear"):
        LeastSquares(np.column_stack([first, second(first)]), 1)
