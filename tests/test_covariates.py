"""Trends and covariates, as a user meets them."""

import tracemalloc
from dataclasses import dataclass
from io import StringIO

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

import copulavar as cv
from copulavar.cli import main

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "ignore::copulavar.CopulaVARWarning"
)

COEFS = [[0.4, 0.2, 0.0], [0.0, 0.3, 0.0], [-0.2, 0.0, 0.3]]
TRUE = {"mood": cv.Ordinal([0.2, 0.3, 0.3, 0.2]), "ran": cv.Bernoulli(0.4), "drinks": cv.Poisson(2)}
KINDS = {name: margin.name for name, margin in TRUE.items()}
EFFECTS = {"linear": [1.5, 1.0, -0.6], "weekend": [0.5, 0.0, 0.6], "dose": [0.5, 0.0, -0.3]}
MODEL = {"time": "date", "trend": ["linear", "weekend"], "covariates": "dose"}


def trial(n=150, margins=TRUE, coefs=COEFS, seed=1):
    given = {"trend": MODEL["trend"], "covariates": {"dose": np.arange(n) // 10 % 2}}
    return cv.simulate(coefs, margins, n, seed=seed, effects=EFFECTS, **given)


def design(df):
    columns = np.linspace(0, 1, len(df)), df.date.dt.day_of_week >= 5, df.dose
    return pd.DataFrame(dict(zip(EFFECTS, columns, strict=True))).astype(float)


def notes(result):
    return {note.kind: note for note in result.notes}


def numbers(result):
    tables = result.to_frame(), result.covariate_effects()
    return np.concatenate([table[["estimate", "std_error"]] for table in tables])


def test_effects_agree_with_statsmodels():
    df = trial(1500)
    ours, D = cv.fit(df, KINDS, **MODEL).covariate_effects(), design(df)
    theirs = [
        OrderedModel(df.mood, D, distr="probit").fit(method="newton", disp=False).params[:3],
        sm.Probit(df.ran, sm.add_constant(D)).fit(disp=False).params[1:],
        sm.GLM(df.drinks, sm.add_constant(D), sm.families.Poisson()).fit().params[1:],
    ]
    assert_allclose(ours.estimate, np.concatenate(theirs), atol=0.01)
    unadjusted = cv.fit(df, KINDS, method="paper", **MODEL).covariate_effects()
    assert_allclose(unadjusted.estimate, np.concatenate(theirs), atol=2e-4)
    assert ours.scale.tolist() == ["latent SD"] * 6 + ["log rate ratio"] * 3
    assert ours.covariate.tolist() == [*EFFECTS] * 3


def test_the_naive_var_is_that_of_statsmodels_with_exog():
    df = trial()
    ours, theirs = cv.fit_naive(df, lags=2, **MODEL), sm.tsa.VAR(df[[*TRUE]], design(df)).fit(2)
    assert_allclose([ours.params, ours.bse], [theirs.params[4:], theirs.bse[4:]], atol=1e-9)
    assert_allclose(ours.sigma_u, theirs.sigma_u)
    found = ours.covariate_effects()[["estimate", "std_error"]].T
    assert_allclose(
        found, [table[1:4].T.to_numpy().ravel() for table in (theirs.params, theirs.bse)]
    )


@pytest.mark.parametrize(
    "margins",
    [
        list(TRUE.values()),
        [cv.Gaussian(5e8, 1e7), cv.NegBin(3, 1.5), cv.ZIP(4, 0.3)],
        [cv.Ordinal(np.full(200, 0.005)), cv.Poisson(5000), cv.NegBin(5000, 2)],
    ],
)
def test_every_margin_recovers_the_truth_with_gaps_and_two_lags(margins):
    coefs = [COEFS, np.diag([0.2, -0.2, 0.1])]
    df = trial(3000, margins, coefs)
    items = df.iloc[:, :3]
    df = df.assign(**items.mask(np.random.default_rng(2).random(items.shape) < 0.15))
    result = cv.fit(df, [margin.name for margin in margins], lags=2, **MODEL)
    errors = (result.params.to_numpy() - np.vstack(cv.latent_model(coefs).coefs.mT)) / result.bse
    assert np.abs(errors).max(axis=None) < 3.5 and result.bse.max(axis=None) < 0.08
    table = result.covariate_effects()
    assert (
        np.abs(table.estimate - np.ravel([*EFFECTS.values()], "F")) < 3.5 * table.std_error
    ).all()
    assert not [note for note in result.notes if note.severity == "warning"]
    for margin, fitted in zip(margins[1:], list(result.margins.values())[1:], strict=True):
        for name, value in margin.params.items():
            # The average answered occasion is not quite the average occasion.
            assert abs(fitted.params[name] - value) - value / 100 < 4 * fitted.bse[name] < value


def test_units_references_and_row_order_change_nothing_else():
    df = trial().assign(sky=np.random.default_rng(3).choice(["fog", "rain", "sun"], 150))
    options = {"time": "date", "trend": "linear", "covariates": ["dose", "sky"]}
    first = cv.fit(df, KINDS, **options)
    assert "'fog' for sky" in notes(first)["reference_levels"]
    other = df.assign(
        dose=df.dose * 1e6 + 1e9, sky=pd.Categorical(df.sky, ["sun", "snow", "fog", "rain"])
    )
    second = cv.fit(other.sample(frac=1, random_state=1), KINDS, **options)
    assert_allclose([first.params, first.bse], [second.params, second.bse], atol=1e-5)
    a, b = (fit.covariate_effects().set_index("covariate").estimate for fit in (first, second))
    assert_allclose([a["dose"], a["sky[sun]"]], [b["dose"] * 1e6, -b["sky[fog]"]], atol=1e-4)


def test_a_trend_follows_time_across_a_long_gap():
    df = trial(300).assign(t=np.linspace(0, 1, 300)).drop(index=range(60, 200))
    by_word = cv.fit(df, KINDS, time="date", trend="linear")
    assert_allclose(numbers(by_word), numbers(cv.fit(df, KINDS, time="date", covariates="t")))


def test_a_missing_covariate_leaves_its_occasion_out():
    df = trial()
    holes = df.index.isin([5, 6, 70])
    result = cv.fit(df.assign(dose=df.dose.mask(holes)), KINDS, **MODEL)
    assert "3 of 150" in notes(result)["missing_covariate"]
    assert_allclose(numbers(result), numbers(cv.fit(df[~holes], KINDS, **MODEL)))


def prompts(effects):
    day, beep = np.divmod(np.arange(240), 4)
    given = {"evening": beep == 3, "saturday": day % 7 == 5, "off": day % 7 >= 5}
    given |= {"t": day / 60, "arch": (day / 30 - 1) ** 2}
    df = cv.simulate(COEFS, TRUE, 240, covariates=given, effects=effects, seed=4)[[*TRUE]]
    return df.assign(day=day + 1, beep=beep + 1, date=np.datetime64("2024-01-01") + day)


@pytest.mark.parametrize(
    "effects, kind, word",
    [
        ({"t": [2, 0, 0]}, "trend", "linear"),
        ({"arch": [2.5, 0, 0]}, "curved trend", "quadratic"),
        ({"evening": [1, 0, 0]}, "daily rhythm", "beep"),
        ({"off": [1.3, 0, 0]}, "weekly rhythm", "weekend"),
        ({"saturday": [2, 0, 0]}, "weekly rhythm", "weekday"),
    ],
)
def test_following_a_warning_silences_it(effects, kind, word):
    df, timing = prompts(effects), {"day": "date", "beep": "beep"}
    warning = notes(cv.fit(df, KINDS, **timing))[kind]
    assert f"trend={word!r}" in warning and warning.columns == ("mood",)
    assert not [n for n in cv.fit(df, KINDS, trend=word, **timing).notes if n.severity == "warning"]


def test_weekdays_come_from_the_times_if_days_are_only_numbered():
    df = prompts({"off": 1})
    dated = cv.fit(df, KINDS, day="date", beep="beep", trend="weekend")
    numbered = cv.fit(df, KINDS, day="day", beep="beep", time="date", trend="weekend")
    assert_allclose(numbers(numbered), numbers(dated))


@pytest.mark.parametrize("name, value", [("ran", 1), ("mood", 1), ("drinks", 0)])
@pytest.mark.parametrize("method", ["adjusted", "paper"])
def test_separation_gives_a_finite_estimate_and_a_warning(name, value, method):
    df = trial()
    df[name] = df[name].clip(lower=2 * (name == "mood")).mask(df.dose == 1, value)
    df.loc[0, "mood"] = 1
    result = cv.fit(df, KINDS, method=method, **MODEL)
    assert notes(result)["separated"].columns == (name,) and np.isfinite(numbers(result)).all()


@dataclass(frozen=True)
class Own(cv.Poisson):
    name = "own"


@pytest.mark.parametrize(
    "change, options, message",
    [
        ({"dose": 1}, {}, "'dose' is constant"),
        ({"dose": np.nan}, {}, "No answered occasion has a value for 'dose'"),
        ({"dose": np.inf}, {}, "'dose' is infinite"),
        ({"dose": np.arange(150)}, {}, "'linear', 'dose' are collinear"),
        ({"dose": lambda df: df.date}, {}, "holds dates"),
        ({"dose": lambda df: df.index.map("note {}".format)}, {}, "149 of them from 'dose'"),
        ({"dose": lambda df: 1 - df.ran}, {}, "'ran' follows exactly from 'dose'"),
        ({"mood": lambda df: df.mood.mask(df.dose == 1)}, {}, "on which 'mood' was answered"),
        ({}, {"covariates": "ran"}, "both a covariate and an item"),
        ({}, {"covariates": "dosis"}, "dosis"),
        ({}, {"covariates": 1.5}, "must be a name or a list"),
        ({}, {"trend": "cubic"}, "'cubic' is unknown"),
        ({}, {"trend": "beep"}, "several prompts a day"),
        ({}, {"time": None}, "needs dates"),
        ({}, {"margins": KINDS | {"drinks": Own}}, "Own, which can't take trends"),
    ],
)
def test_refusals(change, options, message):
    with pytest.raises(cv.DataError, match=message):
        cv.fit(trial().assign(**change), **{"margins": KINDS} | MODEL | options)


def test_misfit_is_judged_around_the_level():
    df = trial(400).assign(drinks=lambda df: np.random.default_rng(5).poisson(1 + 6 * df.dose))
    assert "misfit" in notes(cv.fit(df, KINDS)) and "misfit" not in notes(
        cv.fit(df, KINDS, **MODEL)
    )
    spread = trial(400, TRUE | {"drinks": cv.NegBin(3, 1)})
    assert "overdispersed" in notes(cv.fit(spread, KINDS, **MODEL))["misfit"]


def test_a_trend_is_not_taken_for_more_lags():
    df = cv.simulate([[0.3]], cv.Gaussian(), 400, trend="linear", effects={"linear": 4}, seed=6)
    assert cv.select_order(df).selected > 1 == cv.select_order(df, trend="linear").selected


def test_diagnostics_are_around_the_level():
    from matplotlib.figure import Figure

    df = trial(3000)
    result = cv.fit(df, KINDS, **MODEL)
    residuals = result.quantile_residuals()
    assert np.abs(residuals.corrwith(design(df).linear)).max() < 0.03
    assert_allclose(residuals.std(), 1, atol=0.04)
    level = result.plot_series(Figure).axes[4].lines[1].get_ydata()
    poisson = sm.GLM(df.drinks, sm.add_constant(design(df)), sm.families.Poisson()).fit()
    assert_allclose(level, poisson.fittedvalues, rtol=1e-3)
    for panel in result.plot_acorr(4, Figure).axes:
        assert_allclose(*(line.get_ydata() for line in panel.lines[1:]), atol=0.06)


def test_memory_is_linear_in_the_length():
    peaks = []
    for df in trial(5000), trial(20_000):
        tracemalloc.start()
        cv.fit(df, KINDS, **MODEL).covariate_effects()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4.5 * peaks[0] < 100e6


def test_the_command(tmp_path, capsys):
    df = trial().assign(dose=lambda df: df.dose.map({0: "control", 1: "<b>pill"}))
    df.to_csv(path := tmp_path / "trial.csv", index=False)
    common = ["fit", str(path), "--time", "date", "--columns", "mood,ran"]
    flags = [
        "--trend",
        "linear,weekend",
        "--covariates",
        "dose",
        "--levels",
        "dose=control,<b>pill",
    ]
    main([*common, *flags, "--table", "covariates", "--format", "csv"])
    table = pd.read_csv(StringIO(capsys.readouterr().out))
    assert table.covariate[2] == "dose[<b>pill]"
    expected = cv.fit(trial(), columns=["mood", "ran"], **MODEL).covariate_effects()
    assert_allclose(table.estimate, expected.estimate)

    main([*common, *flags, "--report", str(report := tmp_path / "trial.html")])
    assert "dose[<b>pill] → mood" in capsys.readouterr().out
    page = report.read_text("utf-8")
    assert "dose[&lt;b&gt;pill] → mood" in page and "<b>pill" not in page

    assert main([*common, "--table", "covariates"]) == 2
    assert "Set --trend or --covariates" in capsys.readouterr().err
