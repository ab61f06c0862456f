"""Fits with trends and covariates: python benchmarks/trends.py [PART ...]"""

import time
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from common import LIKERT, MILD, PERSISTENT, TWO_LAGS, run_named

import copulavar as cv
from copulavar.margins import CountMargin, Margin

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

    @property
    def effects(self) -> np.ndarray:
        "As `[covariate, item]`. A count's log rate ratio moves it by about as many of its SDs."
        units = [
            m.scale[0] / next(iter(m.params.values())) if isinstance(m, CountMargin) else 1
            for m in self.margins
        ]
        return np.array(list(EFFECTS.values())) * np.minimum(units, 0.7 + 0.3 * np.equal(units, 1))

    def draw(self, rng: np.random.Generator) -> pd.DataFrame:
        per_day = self.prompts + 3 * (self.prompts > 1)
        day, beep = np.divmod(
            np.arange(self.T // self.prompts * per_day - per_day + self.prompts), per_day
        )
        occasion = day * self.prompts + np.minimum(beep, self.prompts - 1)
        covariates = {
            "linear": occasion / occasion[-1],
            "weekend": day % 7 >= 5,
            "treated": day // 10 % 2,
        }
        diary = cv.simulate(
            self.coefs,
            self.margins,
            len(day),
            sigma_u=INNOVATIONS,
            seed=rng,
            covariates=covariates,
            effects=dict(zip(EFFECTS, self.effects, strict=True)),
        ).astype(float)
        diary.loc[rng.random(len(diary)) < self.missed, NAMES] = np.nan
        return diary.assign(date=np.datetime64("2024-01-01") + day, beep=beep + 1)[
            beep < self.prompts
        ]

    def fit(self, diary: pd.DataFrame, modelled: bool = True):
        options = {"time": "date"} if self.prompts == 1 else {"day": "date", "beep": "beep"}
        if modelled:
            options |= {"trend": ["linear", "weekend"], "covariates": "treated"}
        kinds = [self.fit_as or margin.name for margin in self.margins]
        lags = len(np.array(self.coefs, ndmin=3))
        return cv.fit(diary, kinds, columns=NAMES, lags=lags, **options)


def covers(table: pd.DataFrame, truth: np.ndarray) -> np.ndarray:
    return (table.ci_low.to_numpy() <= truth) & (truth <= table.ci_high.to_numpy())


def measured(trial: Trial, fit: Callable, replications: int, seed: int) -> dict[str, float]:
    "A fit is lost if it fails, is not stationary, or has a standard error above 100."
    coefs, rng = cv.latent_model(trial.coefs, INNOVATIONS).coefs, np.random.default_rng(seed)
    rows, separated = [], 0
    for _ in range(replications):
        try:
            result = fit(trial.draw(rng))
        except cv.DataError:
            continue
        table = result.to_frame()
        if not (result.is_stable() and table.std_error.max() <= 100):
            continue
        truth = coefs[
            table.lag - 1, table.outcome.map(NAMES.index), table.predictor.map(NAMES.index)
        ]
        own = ((table.outcome == table.predictor) & (table.lag == 1)).to_numpy()
        errors = table.estimate.to_numpy() - truth
        row = {"coverage": covers(table, truth).mean(), "own_bias": errors[own].mean()}
        row["rmse"] = np.mean(errors**2)
        if fit == trial.fit:
            table, truth = result.covariate_effects(), trial.effects.T.ravel()
            by_covariate = covers(table, truth).reshape(3, 3).mean(axis=0)
            row |= {"effects_coverage": by_covariate.mean()}
            row |= dict(zip(EFFECTS, by_covariate, strict=True))
            separated += any(note.kind == "separated" for note in result.notes)
        rows.append(row)
    means = pd.DataFrame(rows).mean().to_dict()
    return means | {
        "rmse": means["rmse"] ** 0.5,
        "lost": replications - len(rows),
        "separated": separated,
    }


def trends() -> pd.DataFrame:
    rows = []
    for name, margins in MARGINS.items():
        for T, missed in (75, 0), (75, 0.2), (300, 0), (300, 0.2):
            trial = Trial(margins, T, missed)
            labels = {"margins": name, "T": T, "missed": missed}
            rows.append(labels | measured(trial, trial.fit, 1000, seed=len(rows)))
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
            rows.append({"design": name, "T": T} | measured(trial, trial.fit, 500, 100 + len(rows)))
    return pd.DataFrame(rows)


def regression(diary: pd.DataFrame, name: str) -> sm.OLS:
    return sm.OLS(diary[name], sm.add_constant(diary[list(EFFECTS)]))


def subtracted(diary: pd.DataFrame):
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
                "ignored": partial(trial.fit, modelled=False),
                "subtracted": subtracted,
            }
            for way, fit in fits.items():
                found = measured(trial, fit, 400, seed=200)
                kept = {key: found[key] for key in ("coverage", "own_bias", "rmse")}
                rows.append({"margins": name, "T": T, "covariates": way} | kept)
    return pd.DataFrame(rows)


def trends_tests() -> pd.DataFrame:
    "How often the treatment is found at the 5% level: where it does nothing, and where it works."
    rows, rng = [], np.random.default_rng(300)
    for T in 75, 300:
        trial, found = Trial(MARGINS["Likert"], T, coefs=0.5 * np.eye(3)), []
        for _ in range(1000):
            diary = trial.draw(rng)
            ours = trial.fit(diary).covariate_effects().query("covariate == 'treated'")
            models = [regression(diary, name) for name in NAMES[:2]]
            robust = {"cov_type": "HAC", "cov_kwds": {"maxlags": int(4 * (T / 100) ** (2 / 9))}}
            found.append(
                [
                    ours.p_value.to_numpy()[:2],
                    [model.fit().pvalues["treated"] for model in models],
                    [model.fit(**robust).pvalues["treated"] for model in models],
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
        for _ in range(100 if T == 200 else 3):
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
    parts = [trends, trends_harder, trends_rivals, trends_tests, trends_cost]
    run_named({part.__name__: part for part in parts})
