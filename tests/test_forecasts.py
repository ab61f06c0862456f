"""Forecasts and their scores, against exact results and on awkward diaries."""

import pickle
from dataclasses import dataclass
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR, VARMAX

import copulavar as cv
from copulavar.cli import main
from copulavar.margins import CountMargin

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")

COEFS = np.array([[0.5, 0.2, 0.0], [-0.2, 0.5, 0.15], [0.3, 0.0, 0.4]])
SIGMA = 0.6 * np.eye(3) + 0.4
MARGINS = {
    "mood": cv.Ordinal([0.3, 0.4, 0.2, 0.1]),
    "drinks": cv.Poisson(2),
    "ran": cv.Bernoulli(0.4),
}
KINDS = {"mood": "ordinal", "drinks": "poisson", "ran": "bernoulli"}
DIARY = cv.simulate(COEFS, MARGINS, 160, sigma_u=SIGMA, seed=1)
EARLY, LATE = DIARY[:120], DIARY[120:]
RESULT = cv.fit(EARLY, KINDS)
PROMPTS = DIARY.assign(day=np.arange(160) // 4, beep=np.arange(160) % 4 + 1)
PROMPTS["sent"] = pd.Timestamp("2024-05-01") + pd.to_timedelta(
    24 * PROMPTS.day + 6 + 3 * PROMPTS.beep, "h"
)


@pytest.mark.parametrize("lags", [1, 3])
def test_gaussian_margins_give_the_kalman_filter(lags):
    full = cv.simulate(COEFS, cv.Gaussian(50, 9), 200, sigma_u=SIGMA, seed=2)
    full = full.mask(np.random.default_rng(0).random(full.shape) < 0.25)
    full[155:185] = np.nan  # longer than the grid stores
    rows = full.assign(t=range(200)).drop(index=[*range(155, 185), 149])
    full.loc[149] = np.nan
    result = cv.fit(rows.loc[:148], "gaussian", lags=lags, time="t")
    mu, sd = np.array([[m.mu, m.sigma] for m in result.margins.values()]).T
    root = np.linalg.cholesky(result.sigma_u)[np.tril_indices(3)]
    params, z = np.r_[np.hstack(result.coefs).ravel(), root], (full.to_numpy() - mu) / sd

    theirs = VARMAX(z[:149], order=(lags, 0), trend="n").filter(params).get_forecast(4)
    table = result.get_forecast(4).to_frame(alpha=0.1)
    assert_allclose(table["mean"], (mu + sd * theirs.predicted_mean).ravel(), atol=1e-7)
    assert_allclose(
        table["upper"], (mu + sd * theirs.conf_int(alpha=0.1)[:, 3:]).ravel(), atol=1e-7
    )

    kalman = VARMAX(z, order=(lags, 0), trend="n").filter(params)
    spread = np.sqrt(kalman.predicted_state_cov.diagonal()[150:-1, :3])
    one_step = stats.norm(mu + sd * kalman.predicted_state.T[150:-1, :3], sd * spread)
    scores = result.evaluate(rows.loc[150:])
    assert_allclose(scores.log_score, -np.nanmean(one_step.logpdf(full[150:]), axis=0), atol=1e-7)
    inside = np.abs(one_step.cdf(full[150:]) - 0.5) <= 0.475
    assert_allclose(scores.coverage, inside.sum(axis=0) / scores.n)
    assert_allclose(scores.pit, one_step.cdf(full[150:])[scores.pit.index - 150], atol=1e-7)


def test_yes_no_series_gives_exact_normal_probabilities():
    series = cv.simulate([[0.8]], cv.Bernoulli(0.35), 120, seed=3).assign(t=range(120))
    result = cv.fit(series, time="t")
    days, answers = np.array([1000, 1001, 1002, 1004, 1005]), np.array([1, 1, 0, 1, 1])
    signs, Q = 1 - 2 * answers, result.margins["x1"].steps.Q[0]
    covariance = result.coefs.item() ** np.abs(days - days[:, None]) * np.outer(signs, signs)
    exact = stats.multivariate_normal(cov=covariance, seed=0, abseps=1e-7).cdf(signs * Q)
    scores = result.evaluate(pd.DataFrame({"x1": answers, "t": days}), particles=20_000)
    assert_allclose(5 * scores.log_score[0], -np.log(exact), atol=0.01)


def test_naive_fit_forecasts_as_statsmodels_does():
    diary = DIARY.assign(drinks=1e6 * DIARY.drinks)
    table = cv.fit_naive(diary, lags=2).get_forecast(3).to_frame()
    theirs = VAR(diary.to_numpy(float)).fit(2).forecast_interval(diary.to_numpy(float), 3)
    assert_allclose(table[["mean", "lower", "upper"]].T, np.reshape(theirs, (3, -1)), rtol=1e-6)


def test_rivals_are_the_margins_and_the_rounded_naive_var():
    scores, x = RESULT.evaluate(LATE), DIARY.to_numpy(float)
    naive = VAR(x[:120]).fit(1)
    bell = stats.norm(
        naive.intercept + x[119:-1] @ naive.coefs[0].T, naive.sigma_u.diagonal() ** 0.5
    )
    start = np.where(x[120:] == [1, 0, 0], -np.inf, x[120:] - 0.5)
    end = np.where(x[120:] == [4, np.inf, 1], np.inf, x[120:] + 0.5)
    assert_allclose(scores.naive_log_score, -np.log(bell.cdf(end) - bell.cdf(start)).mean(axis=0))
    shares = EARLY.mood.value_counts(normalize=True)
    assert_allclose(scores.baseline_log_score[0], -np.log(shares[LATE.mood]).mean())
    assert scores.gain.sum() > 0.2


def test_tables_agree_and_repeat():
    forecast = RESULT.get_forecast(3)
    table, first = forecast.to_frame().set_index("variable"), RESULT.evaluate(LATE[:1])
    for name, score in zip(RESULT.names, first.log_score, strict=True):
        chances = forecast.probabilities(name)
        assert_allclose(chances.sum(axis=1), 1)
        assert_allclose(chances @ chances.columns, table["mean"][name])
        assert_allclose((chances.cumsum(axis=1) >= 0.975).idxmax(axis=1), table["upper"][name])
        assert_allclose(-np.log(chances.loc[1, LATE[name].iloc[0]]), score)
    again = pickle.loads(pickle.dumps(RESULT)).get_forecast(3).to_frame()
    pd.testing.assert_frame_equal(again, forecast.to_frame(), check_exact=True)
    assert (
        0 < np.abs(RESULT.get_forecast(3, seed=1).to_frame()["mean"] - again["mean"]).max() < 0.05
    )


@dataclass(frozen=True)
class OutOfTen(CountMargin):
    p: float
    name = "out of ten"

    @classmethod
    def fit(cls, x):
        return cls(x.mean() / 10)

    def support(self):
        return 0, 10

    def pmf(self, n):
        f = stats.binom.pmf(n, 10, self.p)
        return f, np.array([f * (n / self.p - (10 - n) / (1 - self.p))])


@dataclass(frozen=True)
class LogNormal(cv.Gaussian):
    name = "lognormal"

    @classmethod
    def fit(cls, x):
        return cls(np.log(x).mean(), np.log(x).std())

    def score(self, x):
        return np.log(x)

    def influence(self, x):
        return super().influence(np.log(x))

    def from_latent(self, z):
        return np.exp(super().from_latent(z))


@pytest.mark.parametrize(
    ("truth", "kind", "exact"),
    [
        (cv.NegBin(4, 2), "negbin", lambda m: stats.nbinom(m.size, m.size / (m.size + m.mean))),
        (cv.Poisson(3e5), "poisson", lambda m: stats.poisson(m.lam)),
        (OutOfTen(0.7), OutOfTen, lambda m: stats.binom(10, m.p)),
        (LogNormal(1, 0.5), LogNormal, lambda m: stats.lognorm(m.sigma, scale=np.exp(m.mu))),
        (cv.ZIP(3, 0.3), "zip", None),
        (LogNormal(1, 0.5), "ordinal", None),  # grouped by rank
    ],
)
def test_every_margin(truth, kind, exact):
    x = cv.simulate([[0.6]], truth, 400, seed=4)
    result = cv.fit(x[:300], kind)
    forecast, scores = result.get_forecast(40), result.evaluate(x[300:], particles=100)
    assert_allclose(forecast.probabilities("x1").sum(axis=1), 1)
    far = forecast.to_frame().iloc[-1]
    assert scores.gain[0] > 0.05 and scores.pit_p_value[0] > 0.01 and scores.coverage[0] > 0.88
    if exact is None:
        assert_allclose(far["mean"], x.x1[:300].mean(), rtol=1e-6)
        return
    margin = exact(result.margins["x1"])
    assert_allclose(far[["mean", "upper"]].tolist(), [margin.mean(), margin.ppf(0.975)], rtol=1e-6)
    log_f = margin.logpdf if kind is LogNormal else margin.logpmf
    assert_allclose(scores.baseline_log_score, -log_f(x[300:]).mean(), atol=1e-4)


@pytest.mark.parametrize(
    ("name", "odd", "usual"),
    [("mood", 9, 4), ("mood", 2.4, 2), ("ran", 2, 1), ("drinks", -1, 0), ("drinks", 1e9, 500)],
)
def test_unseen_answer_is_scored_as_the_nearest(name, odd, usual):
    def scored(value):
        return RESULT.evaluate(LATE[:5].assign(**{name: [1, 1, value, 1, 1]}))

    scores, columns = scored(odd), ["log_score", "baseline_log_score", "naive_log_score"]
    assert np.isfinite(scores[columns]).all(axis=None)
    assert_allclose(scores[columns], scored(usual)[columns])
    assert scores.unseen.sum() == 1 and f"({odd:g})" in scores.notes[0]


def test_a_wild_continuous_answer_keeps_its_density():
    x = cv.simulate(COEFS, [cv.Gaussian(), cv.Poisson(2), cv.Bernoulli(0.5)], 110, seed=5)
    result = cv.fit(x[:100], ["gaussian", "poisson", "bernoulli"])
    x.loc[102, "x1"] = 999
    scores, margin = result.evaluate(x[100:]), result.margins["x1"]
    assert np.isfinite(scores.log_score).all() and np.isfinite(scores.pit).all(axis=None)
    expected = -stats.norm(margin.mu, margin.sigma).logpdf(x.x1[100:]).mean()
    assert_allclose(scores.baseline_log_score[0], expected)


def test_answers_keep_their_own_coding():
    words = pd.Categorical.from_codes(DIARY.mood - 1, ["bad", "fair", "good", "great"], True)
    coded = DIARY.assign(mood=words, ran=DIARY.ran + 1)
    result = cv.fit(coded[:120], KINDS)
    forecast = result.get_forecast()
    assert forecast.probabilities("mood").columns.tolist() == ["bad", "fair", "good", "great"]
    assert forecast.probabilities("ran").columns.tolist() == [1, 2]
    assert_allclose(forecast.probabilities("ran"), RESULT.get_forecast().probabilities("ran"))
    later = coded[120:122].astype({"mood": str})
    assert_allclose(result.evaluate(later).log_score, RESULT.evaluate(LATE[:2]).log_score)
    with pytest.raises(cv.DataError, match="has 'awful', where the fit had 'bad'"):
        result.evaluate(later.assign(mood="awful"))


@pytest.mark.parametrize(
    "timing", [{"day": "day", "beep": "beep"}, {"time": "sent"}, {"day": "day"}, {}]
)
def test_a_new_day_starts_from_the_margins(timing):
    table = PROMPTS if timing else PROMPTS.set_index("sent")
    result = cv.fit(table[:118], KINDS, **timing)
    forecast = result.get_forecast(3)
    means = forecast.to_frame()["mean"].to_numpy().reshape(3, 3)
    assert_allclose(means[2], DIARY[:118].mean())
    assert np.abs(means[1] - means[2]).max() > 0.02 and "before step 3" in forecast.notes[1]
    assert result.evaluate(table[118:119]).gain.abs().max() > 0.02
    assert_allclose(result.evaluate(table[120:121]).gain, 0, atol=1e-9)
    with pytest.raises(cv.DataError, match="not after the last fitted one"):
        result.evaluate(table[100:])


def test_rows_left_out_equal_rows_left_blank():
    dated = DIARY.assign(date=pd.date_range("2024-01-01", periods=160).strftime("%d/%m/%Y"))
    skipped = [120, 121, 130, *range(135, 150)]
    left_out = cv.fit(dated[:120], KINDS, time="date").evaluate(dated[120:].drop(skipped)[::-1])
    blank = RESULT.evaluate(LATE.drop(skipped).reindex(LATE.index))
    pd.testing.assert_frame_equal(left_out.to_frame(), blank.to_frame())
    pd.testing.assert_frame_equal(left_out.pit, blank.pit.dropna())


def test_transforms_expose_a_wrong_model():
    x = cv.simulate([[[0.1]], [[0.6]]], cv.NegBin(4, 1.5), 600, seed=6)
    right = cv.fit(x[:300], "negbin", lags=2).evaluate(x[300:], particles=100)
    narrow = cv.fit(x[:300], "poisson", lags=2).evaluate(x[300:], particles=100)
    assert narrow.pit_p_value[0] < 0.001 < right.pit_p_value[0]
    short = cv.fit(x[:300], "negbin").evaluate(x[300:], particles=100)
    assert abs(right.pit.x1.autocorr(2)) < 0.15 < short.pit.x1.autocorr(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RESULT.get_forecast(0), "steps must be a whole number"),
        (lambda: RESULT.get_forecast(10**12), "limit for this model is 1,000"),
        (lambda: RESULT.get_forecast(particles=10**9), "limit for this model is 100,000"),
        (lambda: RESULT.get_forecast(1000, particles=100_000), "fewer occasions or particles"),
        (lambda: RESULT.get_forecast(seed=None), "seed must be a whole number"),
        (lambda: RESULT.get_forecast().to_frame(95), "alpha must lie"),
        (lambda: RESULT.get_forecast().probabilities("mood", [3, 2]), "increasing order"),
        (lambda: RESULT.evaluate(np.zeros((70_000, 3))), "limit for this model is 66,666"),
        (lambda: RESULT.evaluate(LATE.drop(columns="ran")), "'ran'"),
        (lambda: RESULT.evaluate(LATE * np.nan), "no answers"),
        (lambda: RESULT.evaluate(LATE.assign(mood=np.inf)), "'mood' is infinite"),
        (lambda: cv.fit(PROMPTS, KINDS, time="sent").evaluate(LATE), "lack 'sent'"),
        (lambda: cv.fit(DIARY[:9], method="paper").get_forecast(), "no stationary process"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(cv.DataError, match=message):
        call()


def test_an_unanswered_item_and_a_missing_rival_are_explained():
    patchy = EARLY.assign(mood=EARLY.mood.mask(EARLY.index % 4 == 0))
    patchy = patchy.assign(ran=EARLY.ran.mask(EARLY.index % 4 == 2))
    scores = cv.fit(patchy, KINDS).evaluate(LATE.assign(drinks=np.nan))
    assert scores.n.tolist() == [40, 0, 40] and scores.naive_log_score.isna().all()
    assert {note.kind for note in scores.notes} == {"no_naive_score", "unanswered"}


def test_a_group_points_to_its_members():
    group = cv.fit_group(DIARY.assign(who=np.arange(160) // 40, t=range(160)), id="who", time="t")
    with pytest.raises(AttributeError, match="forecasts are for one person"):
        group.get_forecast(1)
    own = cv.fit(DIARY[40:80]).get_forecast(2).to_frame()
    pd.testing.assert_frame_equal(group.individuals[1].get_forecast(2).to_frame(), own)
    with pytest.raises(cv.DataError, match="Fit this person's rows with cv.fit"):
        group.individuals[1].evaluate(DIARY[80:])


DOSE = {"dose": np.arange(260) // 10 % 3 * 1.0}
TREATED = cv.simulate(
    COEFS,
    MARGINS,
    260,
    sigma_u=SIGMA,
    trend=["linear", "weekend"],
    covariates=DOSE,
    effects={"linear": 0.8, "weekend": 0.5, "dose": 0.4},
    seed=7,
)
SHIFTS = {"trend": ["linear", "weekend"], "covariates": "dose"}


@pytest.mark.parametrize("timing", [{"time": "date"}, {"time": "date", "day": "count"}])
def test_forecasts_follow_trends_and_covariates(timing):
    table = TREATED.assign(count=range(260))
    result, later = cv.fit(table[:200], KINDS, **timing, **SHIFTS), table[200:]
    forecast = result.get_forecast(60, later[["dose"]])
    rate = forecast.to_frame().query("variable == 'drinks'")["mean"].to_numpy()
    design = np.c_[np.arange(200, 260) / 199, later.date.dt.day_of_week >= 5, later.dose]
    effects = result.covariate_effects().query("outcome == 'drinks'").estimate.to_numpy()
    assert np.ptp((np.log(rate) - design @ effects)[35:]) < 1e-4  # once the past has faded
    # With only its last row answered, the later data are scored by that same forecast.
    blank = later.assign(**{name: later[name].where(later.index == 259) for name in KINDS})
    for rows in blank, blank[-1:]:
        expected = [-np.log(forecast.probabilities(n).loc[60, later[n][259]]) for n in KINDS]
        assert_allclose(result.evaluate(rows).log_score, expected, atol=1e-6)
    with pytest.raises(cv.DataError, match="needs their values"):
        result.get_forecast(2)
    with pytest.raises(cv.DataError, match="take 'drinks' to a level"):
        result.get_forecast(2, {"dose": 500})
    with pytest.raises(cv.DataError, match="take 'drinks' to a level"):
        result.evaluate(later.assign(dose=5000))


def test_naive_fit_with_covariates_forecasts_as_statsmodels_does():
    x, dose = TREATED[list(KINDS)].to_numpy(float), TREATED[["dose"]].to_numpy()
    theirs = (
        VAR(x[:200], dose[:200]).fit(2).forecast_interval(x[:200], 15, exog_future=dose[200:215])
    )
    naive = cv.fit_naive(TREATED[:200], KINDS, lags=2, covariates="dose")
    table = naive.get_forecast(15, {"dose": dose[200:215, 0]}).to_frame()
    assert_allclose(table[["mean", "lower", "upper"]].T, np.reshape(theirs, (3, -1)), atol=1e-7)
    scores = naive.evaluate(TREATED[200:].assign(dose=TREATED.dose.mask(TREATED.index == 210)))
    assert_allclose(scores.naive_log_score, scores.log_score)
    assert scores.n[0] == 59 and "missing covariate" in scores.notes[0]


def test_the_flag(tmp_path, capsys):
    def run(table, *flags):
        table.to_csv(tmp_path / "diary.csv", index=False)
        return main(["fit", str(tmp_path / "diary.csv"), *flags]), *capsys.readouterr()

    _, out, err = run(EARLY, "--forecast", "2", "--format", "csv")
    expected = cv.fit(EARLY).get_forecast(2).to_frame()
    pd.testing.assert_frame_equal(pd.read_csv(StringIO(out)), expected, check_dtype=False)
    assert "take the estimates as exact" in err
    _, out, _ = run(EARLY, "--forecast", "5", "--report", str(page := tmp_path / "page.html"))
    assert "Temporal effects" in out and "Forecasts, with 95% intervals" in out
    assert "The answers ahead: 15 rows" in page.read_text("utf-8")

    planned = pd.concat([TREATED[:200], TREATED[200:203][["date", "dose"]]])
    flags = ["--time", "date", "--covariates", "dose", "--format", "json", "--forecast"]
    result = cv.fit(TREATED[:200], time="date", covariates="dose")
    expected = result.get_forecast(3, TREATED[200:203]).to_frame()
    out = run(planned, *flags, "3")[1]
    assert_allclose(pd.read_json(StringIO(out))["mean"], expected["mean"], atol=0.01)
    for table, more, message in [
        (planned, [*flags, "4"], "End the file with a row for each"),
        (EARLY, ["--forecast", "0"], "--forecast must be a whole number"),
        (EARLY, ["--forecast", "1", "--table", "temporal"], "Leave out --table or --forecast"),
        (PROMPTS, ["--forecast", "1", "--id", "day"], "is for one person's fit"),
    ]:
        code, out, err = run(table, *more)
        assert (code, out) == (2, "") and message in err
