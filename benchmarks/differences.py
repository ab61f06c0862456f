"""People who differ in several ways at once: python benchmarks/differences.py [PART ...]

Every measure comes with its Monte Carlo standard error, in a column that ends in "_mc".
"""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from cohorts import CEILING, MID, YES_NO, Cohort, Drawn, alike
from common import run_named
from joblib import Parallel, delayed

import copulavar as cv
from copulavar.results.group import tau_table

REPLICATIONS = int(os.environ.get("REPLICATIONS", 150))

WITH_MEANS = Cohort(mean=(-0.3, -0.3), mean_sd=1, tau=(0.15, 0), with_mean=0.5)
WITH_VARIANCES = Cohort(people=160, patients=0.25, phi=(0.25, 0.5), sd=(1, 1.6))
TREATED = Cohort(days=28, mean=(-0.7, 0.8), mean_sd=0.6, treatment=(-0.5, 0))
NIGHTS = Cohort(days=7, beeps=3, cuts=MID, phi=(0.7, 0.7), cross=0)
EVERYTHING = replace(
    WITH_VARIANCES,
    days=14,
    beeps=4,
    night=np.inf,
    patients=0.4,
    mean=(-0.7, 0.8),
    mean_sd=0.6,
    log_sd=0.2,
    tau=(0.1, 0.05),
    with_mean=0.4,
    missed=(0.1, 0.2),
    treatment=(-0.5, 0.3),
)
SPREAD = Cohort(people=80, days=60, items=6, cuts=MID, tau=(0.15, 0))


def fitted(cohort: Cohort, drawn: Drawn) -> Any:
    timing = {"day": "day", "beep": "beep"} if cohort.beeps > 1 else {"time": "day"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cv.CopulaVARWarning)
        return cv.fit_group(
            drawn.data,
            None if cohort.cuts else "gaussian",
            id="id",
            columns=[f"x{i + 1}" for i in range(cohort.items)],
            moderators="patient",
            covariates="dose" if cohort.treatment else None,
            trend="linear" if any(cohort.trend) else None,
            progress=False,
            **timing,
        )


def population(cohort: Cohort) -> Drawn:
    "Enough people to fix the mean effects to about 0.001."
    people = 20_000 if any(cohort.tau) else 20
    return replace(cohort, people=people, days=2).draw(np.random.default_rng(0))


def over_studies(measure: Callable[[Any, Drawn], Any], cohort: Cohort) -> np.ndarray:
    "What `measure` finds in each simulated study. Large studies are repeated less often."

    def one(seed: int) -> Any:
        drawn = cohort.draw(np.random.default_rng([2025, seed]))
        return measure(fitted(cohort, drawn), drawn)

    size = cohort.people * cohort.days * cohort.beeps * cohort.items
    studies = REPLICATIONS // (1 if size < 60_000 else 5)
    return np.array(Parallel(-1)(delayed(one)(seed) for seed in range(studies)))


def with_error(name: str, by_study: np.ndarray) -> dict[str, float]:
    return {name: by_study.mean(), f"{name}_mc": by_study.std(ddof=1) / np.sqrt(len(by_study))}


def judged(cohort: Cohort, rows: Callable[[Any], pd.DataFrame], truth: Any) -> dict[str, float]:
    "The bias, coverage and standard errors of the `rows` of a fit."

    def measure(group: Any, _: Drawn) -> list[Any]:
        table = rows(group)
        hits = (table.ci_low <= truth) & (truth <= table.ci_high)
        noted = np.full(len(table), any(note.kind == "weighted_mean" for note in group.notes))
        return [table.estimate - truth, hits, table.std_error, noted]

    errors, hits, se, noted = over_studies(measure, cohort).swapaxes(0, 1)
    squares, se = (errors - errors.mean(axis=0)) ** 2, se.mean(axis=1)
    variance = squares.mean(axis=1) * len(se) / (len(se) - 1)
    ratio = se.mean() / np.sqrt(variance.mean())
    linearised = ratio * (se / se.mean() - (variance / variance.mean() - 1) / 2)
    return (
        {"studies": len(errors)}
        | with_error("bias", errors.mean(axis=1))
        | with_error("coverage", hits.mean(axis=1))
        | with_error("SE / SD", linearised)
        | {"noted": noted.mean()}
    )


def table_of(designs: dict[str, Cohort], row: Callable[[Cohort], dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame([{"design": name} | row(cohort) for name, cohort in designs.items()])


def mean_effects(cohort: Cohort) -> dict[str, float]:
    truth = population(cohort).effects.mean(axis=0).diagonal()
    return judged(cohort, lambda group: group.to_frame().query("outcome == predictor"), truth)


def group_related() -> pd.DataFrame:
    "The mean autoregressive effect, when people's effects go with their means or variances."
    designs = {
        "with means": WITH_MEANS,
        "with means, negatively": replace(WITH_MEANS, with_mean=-0.5),
        "with means, binary": replace(WITH_MEANS, cuts=YES_NO),
        "with means, ceiling, effects of -0.2": replace(
            WITH_MEANS, cuts=CEILING, mean=(0.3, 0.3), phi=(-0.2, -0.2)
        ),
        "with means, 28 days": replace(WITH_MEANS, days=28),
        "with means, 14 days": replace(WITH_MEANS, days=14),
        "with variances": WITH_VARIANCES,
        "with variances, Gaussian": Cohort(cuts=(), log_sd=0.4, tau=(0.15, 0), with_sd=0.6),
        "with variances, 14 days": replace(WITH_VARIANCES, days=14),
        "everything at once": EVERYTHING,
    }
    return table_of(designs, mean_effects)


def group_alike() -> pd.DataFrame:
    "The same when people are alike. The studies are large, so that a small bias shows."
    sizes = [(14, 8), (19, 8), (21, 8), (28, 4), (40, 2), (100, 2)]
    designs = {f"{T} days, {d} items": Cohort(1000, T, items=d) for T, d in sizes}
    return table_of(designs | {"21 days, 18 items": Cohort(300, 21, items=18)}, mean_effects)


def group_nights() -> pd.DataFrame:
    "The same for nights of several lengths."
    steps = {"one step": 1, "three steps": 3, "a fresh start": np.inf}
    designs = {name: replace(NIGHTS, night=night) for name, night in steps.items()}
    two = Cohort(days=10, beeps=2, phi=(0.5, 0.5), night=1)
    return table_of(designs | {"one step, two prompts, floor": two}, mean_effects)


def group_violations() -> pd.DataFrame:
    "The same when the model is wrong in ordinary ways."
    designs = {
        "patients drop out": Cohort(stays=(1, 0.1), phi=(0.25, 0.5)),
        "personal thresholds, skewed means": Cohort(cut_sd=0.4, skew=0.6),
        "single answers skipped": Cohort(people=80, skipped=0.15),
        "calm and turbulent occasions": Cohort(bursts=0.4),
        "bad moments missed": Cohort(shy=0.5),
        "Gaussian, SDs that differ widely": Cohort(people=80, cuts=(), log_sd=1),
    }
    return table_of(designs, mean_effects)


def group_unequal() -> pd.DataFrame:
    "The difference between patients' and controls' autoregressive effects, as a moderator."

    def row(cohort: Cohort) -> dict[str, float]:
        _, effects, patient = population(cohort)
        truth = (effects[patient == 1].mean(axis=0) - effects[patient == 0].mean(axis=0)).diagonal()
        return judged(cohort, lambda group: group.moderation().query("outcome == predictor"), truth)

    designs = {
        "a quarter patients": WITH_VARIANCES,
        "three quarters patients": replace(WITH_VARIANCES, patients=0.75),
        "a quarter, Gaussian": replace(WITH_VARIANCES, cuts=()),
        "a quarter, 28 days": replace(WITH_VARIANCES, days=28),
        "a quarter, 14 days": replace(WITH_VARIANCES, days=14),
        "everything at once": EVERYTHING,
    }
    return table_of(designs, row)


def group_treatments() -> pd.DataFrame:
    "The mean effect of a treatment."

    def row(cohort: Cohort) -> dict[str, float]:
        assert cohort.treatment
        truth = cohort.treatment[0]
        return judged(cohort, lambda g: g.covariate_effects().query("covariate == 'dose'"), truth)

    designs = {
        "patients treated": TREATED,
        "an effect of +0.5, 14 days": replace(TREATED, treatment=(0.5, 0), days=14),
        "binary": replace(TREATED, cuts=YES_NO),
        "with people's own trends": replace(TREATED, trend=(-0.5, 0.5)),
        "controls treated": replace(TREATED, treated=(1, 0)),
        "ten patients in fifty": replace(TREATED, people=50, patients=0.2),
        "everything at once": EVERYTHING,
    }
    return table_of(designs, row)


def group_kinds() -> pd.DataFrame:
    "The random-effect SD, and people's intervals, for each kind of effect."
    designs = {
        "autoregressive vary": SPREAD,
        "cross-lagged vary": replace(SPREAD, items=4, tau=(0, 0.1)),
        "both vary, floor": Cohort(people=80, tau=(0.15, 0.1)),
        "one varies more": replace(SPREAD, tau=(0.1, 0), tau_first=0.25),
    }
    rows = []
    for name, cohort in designs.items():
        d = cohort.items
        own, first = np.eye(d, dtype=bool).ravel(), np.arange(d * d) == d
        kinds = {"autoregressive": own, "cross-lagged": ~own}
        if cohort.tau_first:
            kinds |= {"cross-lagged": ~own & ~first, "the one": first}

        def measure(group: Any, drawn: Drawn) -> list[Any]:
            people, truth = group.individual_frame(shrunk=True), drawn.effects.ravel()
            hits = ((people.ci_low <= truth) & (truth <= people.ci_high)).to_numpy()
            return [tau_table(group).tau, hits.reshape(len(drawn.effects), -1).mean(axis=0)]

        tau, hits = over_studies(measure, cohort).swapaxes(0, 1)
        truth = population(cohort).effects.std(axis=0).ravel()
        rows += [
            {"design": f"{name}: {kind}", "true SD": truth[chosen].mean()}
            | with_error("bias", (tau - truth)[:, chosen].mean(axis=1))
            | with_error("coverage", hits[:, chosen].mean(axis=1))
            for kind, chosen in kinds.items()
        ]
    return pd.DataFrame(rows)


def group_between() -> pd.DataFrame:
    "The edges of the between-person network."

    def row(cohort: Cohort) -> dict[str, float]:
        precision = np.linalg.inv(alike(cohort.items, cohort.mean_corr))
        return judged(cohort, lambda group: group.between(), -precision[0, 1] / precision[0, 0])

    close = Cohort(people=80, mean_corr=0.85)
    designs = {
        "correlations of 0.85": close,
        "means with an SD of 0.5": replace(close, mean_sd=0.5),
        "30 people": replace(close, people=30),
        "8 items, correlations of 0.6": Cohort(people=80, days=28, items=8),
    }
    return table_of(designs, row).drop(columns="noted")


if __name__ == "__main__":
    parts = [group_related, group_alike, group_nights, group_unequal, group_treatments]
    run_named({p.__name__: p for p in [*parts, group_kinds, group_between, group_violations]})
