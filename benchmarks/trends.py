"""Fits with trends and covariates: python benchmarks/trends.py [PART ...]"""

import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from common import LIKERT, MILD, PERSISTENT, TWO_LAGS, run_named

import copulavar as cv
from copulavar.margins import CountMargin, Margin
from copulavar.method.covariates.effects import covariate_effects
from copulavar.method.covariates.estimator import ShiftedEstimate
from copulavar.method.fast.simulation import simulate_quickly
from copulavar.method.inference.delta_method import Uncertainty
from copulavar.method.paper.latent_series import LatentVAR
from copulavar.results.person import Results
from copulavar.results.tables import critical_value
from copulavar.simulation import shifted_answers

warnings.simplefilter("ignore", cv.CopulaVARWarning)

NAMES = ["x1", "x2", "x3"]
# In latent standard deviations, an item a column. The treatment does nothing to the second item.
EFFECTS = {"linear": [1.0, -1.25, 1.5], "weekend": [0.5, -0.4, 0.3], "treated": [0.5, 0.0, -0.5]}
MODERATE = np.array([[0.5, 0.1, 0.0], [0.0, 0.6, -0.1], [0.05, 0.0, 0.7]])
INNOVATIONS = 0.7 * np.eye(3) + 0.3
MARGINS: dict[str, list[Margin]] = {
    "Likert": [LIKERT] * 3,
    "yes/no": [cv.Bernoulli(0.4)] * 3,
    "counts": [cv.Poisson(2.0)] * 3,
    "Gaussian": [cv.Gaussian()] * 3,
    "mixed": [cv.Bernoulli(0.4), cv.Poisson(2.0), LIKERT],
}


@dataclass(frozen=True)
class Trial:
    "A diary with a trend, a weekend shift, and a treatment in ten-day blocks."

    margins: list[Margin]
    T: int
    missed: float = 0.0
    coefs: np.ndarray = field(default_factory=MILD.copy)
    prompts: int = 1  # a day; the series runs on through a night of three steps
    fit_as: str | None = None
    size: float = 1.0  # multiplies the effects

    @cached_property
    def model(self) -> LatentVAR:
        return cv.latent_model(self.coefs, INNOVATIONS)

    @cached_property
    def effects(self) -> np.ndarray:
        "As `[covariate, item]`. Log rate ratios of 0.7 times the size move counts about as far."
        units = [0.7 if isinstance(margin, CountMargin) else 1 for margin in self.margins]
        return self.size * np.array(list(EFFECTS.values())) * units

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        day, beep = np.divmod(np.arange(self.T), self.prompts)
        D = np.column_stack([np.linspace(0, 1, self.T), day % 7 >= 5, day // 10 % 2])
        step = np.arange(self.T) + 3 * day * (self.prompts > 1)
        z = simulate_quickly(self.model, [cv.Gaussian()] * 3, step[-1] + 1, rng)[step]
        x = shifted_answers(self.margins, z, (D - D.mean(axis=0)) @ self.effects)
        x[rng.random(self.T) < self.missed] = np.nan
        diary = pd.DataFrame(np.hstack([x, D]), columns=[*NAMES, *EFFECTS])
        return diary if self.prompts == 1 else diary.assign(day=day + 1, beep=beep + 1)

    def fit(self, diary: pd.DataFrame, covariates: Iterable[str] = tuple(EFFECTS)) -> Results:
        timing = {"day": "day", "beep": "beep"} if self.prompts > 1 else {}
        kinds, lags = [self.fit_as or m.name for m in self.margins], len(self.model.coefs)
        return cv.fit(diary, kinds, columns=NAMES, lags=lags, covariates=covariates, **timing)


def covers(errors: np.ndarray, uncertainty: Uncertainty) -> np.ndarray:
    return np.abs(errors) <= critical_value(uncertainty.df, 0.05) * uncertainty.se


def measured(trial: Trial, fit: Callable, replications: int, seed: int) -> dict[str, float]:
    "A fit is lost if it fails, is not stationary, or has a standard error above 100."
    truth, rng, rows = trial.model.coefs.mT.ravel(), np.random.default_rng(seed), []
    for _ in range(replications):
        try:
            result = fit(trial.draw(rng))
        except cv.DataError:
            continue
        model = result._model  # the tables hold the same numbers, and would double the time
        if not (result.is_stable() and model.of_B.se.max() <= 100):
            continue
        errors = model.B.ravel() - truth
        row = {"coverage": covers(errors, model.of_B).mean(), "own_bias": errors[:9:4].mean()}
        row["rmse"] = np.mean(errors**2)
        if isinstance(model, ShiftedEstimate):
            estimate, uncertainty = covariate_effects(model)
            covered = covers(estimate - trial.effects.T.ravel(), uncertainty).reshape(3, 3)
            row |= {"effects_coverage": covered.mean()}
            row |= dict(zip(EFFECTS, covered.mean(axis=0), strict=True))
            row["separated"] = any(note.kind == "separated" for note in result.notes)
        rows.append(row)
    table = pd.DataFrame(rows).astype(float)
    means = table.mean().to_dict() | {"rmse": table.rmse.mean() ** 0.5}
    errors = {f"{key}_mc": table[key].sem() for key in ("coverage", "own_bias")}
    return means | errors | {"lost": replications - len(rows)}


def trends() -> pd.DataFrame:
    rows = []
    for name, margins in MARGINS.items():
        for T, missed in (75, 0), (75, 0.2), (300, 0), (300, 0.2):
            trial = Trial(margins, T, missed)
            labels = {"margins": name, "T": T, "missed": missed}
            rows.append(labels | measured(trial, trial.fit, 500, seed=len(rows)))
    return pd.DataFrame(rows)


def trends_harder() -> pd.DataFrame:
    slider = cv.Ordinal(np.full(50, 0.02))
    designs = {
        "own lags 0.5–0.7, Likert": partial(Trial, MARGINS["Likert"], coefs=MODERATE),
        "own lags 0.5–0.7, yes/no": partial(Trial, MARGINS["yes/no"], coefs=MODERATE),
        "own lags 0.7–0.85, mixed": partial(Trial, MARGINS["mixed"], coefs=PERSISTENT),
        "two lags, mixed": partial(Trial, MARGINS["mixed"], coefs=TWO_LAGS),
        "five prompts a day, Likert": partial(Trial, MARGINS["Likert"], prompts=5),
        "rare, p = 0.15": partial(Trial, [cv.Bernoulli(0.15)] * 3),
        "negbin, zip, slider": partial(Trial, [cv.NegBin(3, 1.5), cv.ZIP(3, 0.3), slider]),
        "negbin fitted as Poisson": partial(Trial, [cv.NegBin(3, 1.5)] * 3, fit_as="poisson"),
    }
    rows = []
    for name, design in designs.items():
        for T in 75, 300:
            trial = design(T=T, missed=0.2)
            rows.append({"design": name, "T": T} | measured(trial, trial.fit, 250, 100 + len(rows)))
    return pd.DataFrame(rows)


def trends_control() -> pd.DataFrame:
    "The design with two lags, with no effects of covariates and a plain fit."
    trials = (Trial(MARGINS["mixed"], T, 0.2, TWO_LAGS, size=0) for T in (75, 300))
    return pd.DataFrame(
        {"T": trial.T} | measured(trial, partial(trial.fit, covariates=()), 250, seed=150)
        for trial in trials
    )


def regression(diary: pd.DataFrame, name: str) -> sm.OLS:
    columns = [np.ones(len(diary)), *(diary[covariate] for covariate in EFFECTS)]
    return sm.OLS(diary[name].to_numpy(), np.column_stack(columns))


def subtracted(diary: pd.DataFrame) -> Results:
    return cv.fit(
        pd.DataFrame({name: regression(diary, name).fit().resid for name in NAMES}), "gaussian"
    )


def trends_rivals() -> pd.DataFrame:
    "The same diaries, with the covariates modelled, ignored, and subtracted by least squares."
    rows = []
    for name in "Likert", "yes/no":
        for T in 75, 300:
            trial = Trial(MARGINS[name], T)
            fits = {
                "modelled": trial.fit,
                "ignored": partial(trial.fit, covariates=()),
                "subtracted": subtracted,
            }
            for way, fit in fits.items():
                found = measured(trial, fit, 250, seed=200)
                kept = {key: found[key] for key in ("coverage", "own_bias", "rmse")}
                rows.append({"margins": name, "T": T, "covariates": way} | kept)
    return pd.DataFrame(rows)


def trends_tests() -> pd.DataFrame:
    "How often the treatment is found at the 5% level: where it does nothing, and where it works."
    rows, rng = [], np.random.default_rng(300)
    for T in 75, 300:
        trial, found = Trial(MARGINS["Likert"], T, coefs=0.5 * np.eye(3)), []
        for _ in range(500):
            diary = trial.draw(rng)
            ours = trial.fit(diary).covariate_effects()
            models = [regression(diary, name) for name in NAMES[:2]]
            robust = {"cov_type": "HAC", "cov_kwds": {"maxlags": int(4 * (T / 100) ** (2 / 9))}}
            found.append(
                [
                    ours.p_value.to_numpy()[[2, 5]],
                    [model.fit().pvalues[-1] for model in models],
                    [model.fit(**robust).pvalues[-1] for model in models],
                ]
            )
        tests = "covariate_effects", "least squares", "least squares, Newey–West"
        for test, (power, alarms) in zip(tests, np.mean(np.less(found, 0.05), axis=0), strict=True):
            rows.append({"T": T, "test": test, "false_alarms": alarms, "power": power})
    return pd.DataFrame(rows)


def trends_cost() -> pd.DataFrame:
    "CPU time beside a plain fit of the same three columns, and peak memory."
    rows, slider = [], cv.Ordinal(np.full(100, 0.01))
    kinds = MARGINS | {"sliders": [slider] * 3, "negbin": [cv.NegBin(3, 1.5)] * 3}
    sizes = [(name, 200) for name in kinds] + [("mixed", 10_000), ("mixed", 100_000)]
    for name, T in sizes:
        diary = Trial(kinds[name], T).draw(np.random.default_rng(400))
        margins = {column: margin.name for column, margin in zip(NAMES, kinds[name], strict=True)}
        plain = partial(cv.fit, diary[NAMES], margins)
        shifted = partial(cv.fit, diary[[*NAMES, *EFFECTS]], margins, covariates=list(EFFECTS))
        seconds = np.full(2, np.inf)
        for _ in range(50 if T == 200 else 2):
            for k, fit in enumerate((plain, shifted)):
                start = time.process_time()
                fit()
                seconds[k] = min(seconds[k], time.process_time() - start)
        tracemalloc.start()
        shifted().covariate_effects()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ms = {"plain_ms": 1e3 * seconds[0], "covariates_ms": 1e3 * seconds[1]}
        rows.append(
            {"margins": name, "T": T, **ms, "ratio": seconds[1] / seconds[0], "peak_MB": peak}
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    parts = [trends, trends_harder, trends_control, trends_rivals, trends_tests, trends_cost]
    run_named({part.__name__: part for part in parts})
