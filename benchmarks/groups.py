"""Groups: python benchmarks/groups.py [PART ...]

The part `group_fried` needs the open data of Fried, Papanikolaou and Epskamp (2022): set FRIED_CSV
to the path of their clean_ema.csv. mlvar_fried.csv is what mlVAR 0.7.3 gives for its Q1 to Q6.
"""

import os
import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import LIKERT, MILD, MIXED, run_named
from joblib import Parallel, delayed
from scipy import special
from statsmodels.tsa.api import VAR

import copulavar as cv
from copulavar.method.multilevel.centring import CentredLeastSquares
from copulavar.results.group import tau_table
from copulavar.simulation import Population

REPLICATIONS = int(os.environ.get("REPLICATIONS", 300))
COEFS = np.diag([0.3, 0.25, 0.35, 0.3])
COEFS[[0, 1, 2, 3, 1], [1, 2, 3, 0, 0]] = 0.12, 0.1, 0.12, 0.1, 0.1
FLOOR_CUTS, MID_CUTS = [0, 0.9, 1.6, 2.3], [-1.3, -0.45, 0.45, 1.3]


def design(cuts: list[float], level_sd: float, coefs: Any = COEFS, **changes: Any) -> Population:
    "79 people with 14 days of 4 prompts. Cuts are in standard deviations within people."
    d = np.shape(coefs)[-1]
    margin = cv.Ordinal(np.diff(special.ndtr(np.r_[-np.inf, cuts, np.inf] / np.hypot(1, level_sd))))
    model = cv.latent_model(coefs, 0.5 + 0.5 * np.eye(d))
    return replace(Population(model, [margin] * d, 79, 14, 4, level_sd, 0.6, 0, 0.12), **changes)


def settings(population: Population) -> dict[str, Any]:
    return {field.name: getattr(population, field.name) for field in fields(population)}


class Untidy(Population):
    "Levels with a skewness of 2.3, log standard deviations that vary by 0.3, and personal cuts."

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        latent = Population(**settings(self) | {"margins": [cv.Gaussian()] * 4, "level_sd": 0})
        z, own = latent.draw(rng)
        N, _, d = z.shape
        normal = rng.normal(size=(N, 1, d)) @ np.linalg.cholesky(0.6 + 0.4 * np.eye(d)).T
        levels = 0.9 * (np.exp(0.6 * normal - 0.18) - 1) / np.sqrt(np.expm1(0.36))
        y = levels + z * np.exp(rng.normal(0, 0.3, (N, 1, d)))
        cuts = rng.normal(FLOOR_CUTS, 0.3, (N, 1, d, 4))
        return np.where(np.isnan(z), np.nan, (y[..., None] > cuts).sum(axis=-1)), own


FLOOR, MID = design(FLOOR_CUTS, 0.9), design(MID_CUTS, 0.5)
DESIGNS = {
    "floor": FLOOR,
    "mid": MID,
    "7 days": replace(FLOOR, people=150, days=7, beeps=1, missing=0),
    "14 days, 20% missed": replace(FLOOR, people=150, beeps=1, missing=0.2),
    "untidy": Untidy(**settings(FLOOR)),
    "mid, spread 0.15": replace(MID, spread=0.15),
    "20 people": replace(FLOOR, people=20),
    "yes/no": design([0.5], 0.9),
    "two lags": design(FLOOR_CUTS, 0.9, [COEFS, 0.15 * np.eye(4)]),
    "18 items": design(FLOOR_CUTS, 0.9, 0.3 * np.eye(18) + 0.1 * np.eye(18, k=1)),
}


def sample(population: Population, rng: np.random.Generator) -> tuple[pd.DataFrame, Any, Any]:
    "A study as a table and as an array, and people's true coefficients."
    x, own = population.draw(rng)
    return population.frame(x, [f"x{i + 1}" for i in range(x.shape[2])]), x, own


def fitted(data: pd.DataFrame, lags: int = 1, **options: Any) -> Any:
    timing = {"day": "day", "beep": "beep"} if "beep" in data else {"time": "day"}
    return cv.fit_group(data, id="id", lags=lags, progress=False, **timing, **options)


def averaged(task: Callable[..., dict[str, float]], replications: int, *args: Any) -> pd.Series:
    "The mean of `task` over seeds. Measures named RMSE come as mean squares."

    def quietly(seed: int) -> dict[str, float]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cv.CopulaVARWarning)
            return task(np.random.default_rng([2024, seed]), *args)

    means = pd.DataFrame(Parallel(-1)(delayed(quietly)(s) for s in range(replications))).mean()
    return means ** np.where(means.index.str.contains("RMSE"), 0.5, 1)


def table_of(rows: dict[str, pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(rows).T.rename_axis("design").reset_index()


def covered(table: pd.DataFrame, truth: Any) -> np.ndarray:
    return ((table.ci_low <= truth) & (truth <= table.ci_high)).to_numpy()


def partials(covariance: np.ndarray) -> np.ndarray:
    K = np.linalg.inv(covariance)
    return (-K / np.sqrt(np.outer(K.diagonal(), K.diagonal())))[np.triu_indices(len(K), 1)]


def one_study(rng: np.random.Generator, population: Population, B: np.ndarray) -> dict[str, float]:
    (data, x, _), (p, d, _) = sample(population, rng), population.model.coefs.shape
    group, usual = fitted(data, p), CentredLeastSquares(x, p)
    errors, hits = group.params.to_numpy() - B, covered(group.to_frame(), B.T.ravel())
    levels, level_sd = 0.6 + 0.4 * np.eye(d), np.asarray(population.level_sd)
    return {
        "RMSE": (errors**2).mean(),
        "own-lag bias": errors.diagonal().mean(),
        "coverage": hits.mean(),
        "own lags": hits.reshape(d, -1).diagonal().mean(),
        "contemporaneous": covered(group.contemporaneous(), partials(0.5 + 0.5 * np.eye(d))).mean(),
        "between": covered(group.between(), partials(levels)).mean(),
        "shares": covered(group.variance_shares(), level_sd**2 / (1 + level_sd**2)).mean(),
        "warned": any(note.severity == "warning" for note in group.notes),
        "usual RMSE": ((usual.B - B) ** 2).mean(),
        "usual own lags": (abs(usual.B - B) < 2 * usual.of_B.se.reshape(B.shape)).diagonal().mean(),
    }


def group_effects() -> pd.DataFrame:
    "The mean effects and the networks, beside least squares on person-centred answers."
    counts = {name: REPLICATIONS // (10 if name == "18 items" else 1) for name in DESIGNS}
    rows = {k: averaged(one_study, counts[k], p, p.mean_effects()) for k, p in DESIGNS.items()}
    return table_of(rows)


def one_trend(rng: np.random.Generator, population: Population, B: np.ndarray) -> dict[str, float]:
    n = len(population.day)
    line = np.linspace(-0.5, 0.5, n)[None, :, None]
    drifting = replace(population, shifts=(line, np.full((1, 4), 0.7), np.full((1, 4), 0.8)))
    data = sample(drifting, rng)[0]
    group, ignored = fitted(data, trend="linear"), fitted(data)
    errors, hits = group.params.to_numpy() - B, covered(group.to_frame(), B.T.ravel())
    return {
        "RMSE": (errors**2).mean(),
        "own-lag bias": errors.diagonal().mean(),
        "coverage": hits.mean(),
        "own lags": hits[::5].mean(),
        "mean trend": group.covariate_effects().estimate.mean(),
        "its coverage": covered(group.covariate_effects(), 0.7).mean(),
        "own-lag bias if ignored": (ignored.params.to_numpy() - B).diagonal().mean(),
    }


def group_trends() -> pd.DataFrame:
    "People's own trends, with a mean of 0.7 and a standard deviation of 0.8."
    chosen = {name: DESIGNS[name] for name in ("floor", "14 days, 20% missed")}
    rows = {k: averaged(one_trend, REPLICATIONS, p, p.mean_effects()) for k, p in chosen.items()}
    return table_of(rows)


def one_spread(rng: np.random.Generator, population: Population, tau: Any) -> dict[str, float]:
    data, _, own = sample(population, rng)
    group, truth = fitted(data), own.mT.ravel()
    spread, shrunk = tau_table(group), group.individual_frame(shrunk=True)
    found = {
        "true spread": tau.mean(),
        "tau": spread.tau.mean(),
        "tau coverage": covered(spread, tau).mean(),
        "shrunk RMSE": ((shrunk.estimate - truth) ** 2).mean(),
        "shrunk coverage": covered(shrunk, truth).mean(),
        "group's RMSE": ((group.params.to_numpy() - own) ** 2).mean(),
    }
    if rng.random() < 0.1:  # people's own fits are slow, and there are many in each study
        errors = [fit.params.to_numpy() - own[who - 1] for who, fit in group.individuals.items()]
        found["own fits' RMSE"] = np.mean(np.square(errors))
    return found


def group_spread() -> pd.DataFrame:
    "How much people differ, and each person's effects."
    rows, rng = {}, np.random.default_rng(0)
    for name in "mid", "floor", "14 days, 20% missed":
        for spread in 0, 0.1, 0.15:
            population = replace(DESIGNS[name], spread=spread)
            own = replace(population, people=20_000, days=1).draw(rng)[1]
            tau = own.std(axis=0).T.ravel() * (spread > 0)
            rows[f"{name}; {spread}"] = averaged(one_spread, REPLICATIONS // 3, population, tau)
    return table_of(rows)


def one_moderation(
    rng: np.random.Generator, sizes: tuple[int, int], shift: float, change: float, base: Population
) -> dict[str, float]:
    "Patients' levels are `shift` higher than controls', and one effect is `change` larger."
    cuts = np.array(FLOOR_CUTS)
    changed = COEFS + change * (np.arange(16) == 1).reshape(4, 4)
    schedule = {name: getattr(base, name) for name in ("days", "beeps", "missing", "spread")}
    arms = [
        design(list(cuts + shift / 2), 0.9, people=sizes[0], **schedule),
        design(list(cuts - shift / 2), 0.9, changed, people=sizes[1], **schedule),
    ]
    controls, patients = (sample(arm, rng)[0] for arm in arms)
    data = pd.concat([controls.assign(arm=0), patients.assign(arm=1, id=patients.id + sizes[0])])
    data["age"] = rng.gamma(4, 5, sum(sizes))[data.id - 1]
    table = fitted(data, moderators=["arm", "age"]).moderation()
    difference = fitted(patients).test_difference(fitted(controls))
    each, null = difference.to_frame(), np.arange(16) != (1 if change else -1)
    return {
        "arm": (table.p_value[:16][null] < 0.05).mean(),
        "age": (table.p_value[16:] < 0.05).mean(),
        "each difference": (each.p_value[null] < 0.05).mean(),
        "all differences": difference.pvalue < 0.05,
        "arm's slope": table.estimate[1],
        "difference": each.estimate[1],
    }


def group_moderators() -> pd.DataFrame:
    "Shares of true null hypotheses that are rejected at 5%; with a change, also power."
    cases = {
        "40 + 40": ((40, 40), 0, 0, FLOOR),
        "60 + 20": ((60, 20), 0, 0, FLOOR),
        "40 + 40, patients 1 SD higher": ((40, 40), 1, 0, FLOOR),
        "40 + 40, one effect 0.25 larger": ((40, 40), 0, 0.25, FLOOR),
    }
    return table_of({k: averaged(one_moderation, REPLICATIONS, *c) for k, c in cases.items()})


def one_pair(rng: np.random.Generator, margins: list[Any], lengths: list[int]) -> dict[str, float]:
    kinds = [margin.name for margin in margins]
    first, second = (cv.fit(cv.simulate(MILD, margins, T, seed=rng), kinds) for T in lengths)
    difference = first.test_difference(second)
    return {
        "each difference": (difference.to_frame().p_value < 0.05).mean(),
        "all differences": difference.pvalue < 0.05,
    }


def group_two_people() -> pd.DataFrame:
    "The size of the test of two people's fits."
    kinds = {"mixed": MIXED, "Likert": [LIKERT] * 3, "yes/no": [cv.Bernoulli(0.4)] * 3}
    rows = {
        f"{name}, T = {lengths[0]} and {lengths[1]}": averaged(
            one_pair, 4 * REPLICATIONS, m, lengths
        )
        for name, m in kinds.items()
        for lengths in [[75, 75]] + [[60, 300]] * (name == "Likert")
    }
    return table_of(rows)


def seconds(task: Callable[[], object], repeats: int = 15) -> float:
    "The least CPU time that `task` takes."
    times = []
    for _ in range(repeats):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def timed(people: int, days: int, beeps: int) -> dict[str, float]:
    coefs = 0.3 * np.eye(6) + 0.1 * np.eye(6, k=1)
    data = cv.simulate_group(coefs, LIKERT, people, days, beeps=beeps, missing=0.1, seed=0)
    rows, repeats = data.filter(like="x").dropna().to_numpy(), 15 if people < 100 else 3
    return {
        "people": people,
        "occasions": days * beeps,
        "seconds": seconds(lambda: fitted(data).bse, repeats),
        "peak MiB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "statsmodels' seconds": seconds(lambda: VAR(rows).fit(1).stderr, repeats)
        if people < 100
        else np.nan,
    }


def group_speed() -> pd.DataFrame:
    "Six items. Each size has a process of its own, whose peak memory includes the data."
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pd.DataFrame(pool.map(timed, [79, 1000, 10_000], [14, 20, 20], [4, 5, 5]))


def group_fried() -> pd.DataFrame:
    "Q1 to Q6 of the real study, beside mlVAR, and with each person's answers shuffled."
    data, items = cv.read(os.environ["FRIED_CSV"]), [f"Q{k}" for k in range(1, 7)]
    options = {"id": "ID", "day": "Day", "beep": "beepvar", "duplicates": "first", "columns": items}
    warnings.simplefilter("ignore", cv.CopulaVARWarning)
    group, rng = cv.fit_group(data, **options), np.random.default_rng(0)
    theirs = pd.read_csv(Path(__file__).with_name("mlvar_fried.csv")).query("network == 'temporal'")
    both = group.to_frame().merge(theirs, on=["outcome", "predictor"], suffixes=["", "_mlvar"])
    cross, own = both.query("outcome != predictor"), both.query("outcome == predictor")
    answered, significant = data.dropna(subset=items, how="all").reset_index(drop=True), []
    people = answered.groupby("ID").indices.values()
    for _ in range(200):
        values = answered[items].to_numpy(float, copy=True)
        for rows in people:
            values[rows] = values[rng.permutation(rows)]
        shuffled = answered.assign(**dict(zip(items, values.T, strict=True)))
        significant.append((cv.fit_group(shuffled, **options).pvalues < 0.05).mean(axis=None))
    rows = data[items].dropna().to_numpy()
    found = {
        "people used": group.individual_frame(shrunk=True).id.nunique(),
        "people with a fit of their own": len(group.individuals),
        "median standard error": both.std_error.median(),
        "mlVAR's median standard error": both.std_error_mlvar.median(),
        "mean own lag": own.estimate.mean(),
        "mlVAR's mean own lag": own.estimate_mlvar.mean(),
        "correlation of the cross-lags with mlVAR's": cross.estimate.corr(cross.estimate_mlvar),
        "cross-lags with p < 0.05, of 30": (cross.p_value < 0.05).sum(),
        "mlVAR's cross-lags with p < 0.05": (cross.p < 0.05).sum(),
        "share with p < 0.05 after shuffling": np.mean(significant),
        "time over statsmodels' VAR(1)": seconds(lambda: cv.fit_group(data, **options).bse)
        / seconds(lambda: VAR(rows).fit(1).stderr),
    }
    return pd.Series(found, name="value").rename_axis("measure").reset_index()


if __name__ == "__main__":
    parts = [group_effects, group_trends, group_spread, group_moderators, group_two_people]
    parts += [group_speed]
    run_named({p.__name__: p for p in parts + [group_fried] * ("FRIED_CSV" in os.environ)})
