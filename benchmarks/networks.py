"""Pruning, centrality and their cost: python benchmarks/networks.py [sparse centrality large]"""

import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import LIKERT as SKEWED
from common import run_named

import copulavar as cv
from copulavar.margins import Array, Margin
from copulavar.method.networks.centrality import node_sums
from copulavar.method.networks.edges_and_responses import linearised_pcor
from copulavar.method.networks.model_selection import refit, shrunken_refit, wald_statistic
from copulavar.method.networks.sparse import edge_penalty, error_correlations
from copulavar.results.base import BaseResults
from copulavar.teaching.examples import LIKERT


class Design(NamedTuple):
    "Autoregressive effects of 0.3, and an effect of `size` on each item from a random other."

    d: int
    T: int
    replications: int
    innovations: str = "chain"
    margin: Margin = LIKERT
    size: float = 0.25
    people: int = 0  # 0 for one person's fit
    missing: float = 0.0

    def sigma_u(self) -> Array:
        if self.innovations == "chain":  # partial correlations of 0.3 between neighbours
            return np.linalg.inv(
                np.eye(self.d) - 0.3 * (np.eye(self.d, k=1) + np.eye(self.d, k=-1))
            )
        common = {"independent": 0, "common": 0.3}[self.innovations]
        return (1 - common) * np.eye(self.d) + common

    def fits(self, seed: int) -> Iterator[tuple[BaseResults, Array, Array]]:
        "Each replication's fit, with the true B and partial correlations."
        rng, d, sigma_u = np.random.default_rng(seed), self.d, self.sigma_u()
        for _ in range(self.replications):
            coefs, sources = 0.3 * np.eye(d), (np.arange(d) + rng.integers(1, d, d)) % d
            coefs[range(d), sources] = self.size * rng.choice([1, 1, -1], d)
            result: BaseResults
            if self.people:
                data = cv.simulate_group(
                    coefs, self.margin, self.people, self.T, sigma_u=sigma_u, spread=0.05,
                    missing=self.missing, seed=rng,
                )  # fmt: skip
                result = cv.fit_group(data, id="id", time="day", progress=False)
            else:
                data = cv.simulate(coefs, self.margin, self.T, sigma_u=sigma_u, seed=rng)
                data.loc[rng.random(self.T) < self.missing] = np.nan
                result = cv.fit(data)
            yield result, cv.latent_model(coefs, sigma_u).coefs[0].T, linearised_pcor(sigma_u)[0]


DESIGNS = {
    "6 items, T = 100": Design(6, 100, 500),
    "6 items, T = 100, independent": Design(6, 100, 500, "independent"),
    "6 items, T = 100, common": Design(6, 100, 500, "common"),
    "6 items, T = 100, skewed": Design(6, 100, 300, margin=SKEWED),
    "6 items, T = 50": Design(6, 50, 300),
    "6 items, T = 200, 20% missed": Design(6, 200, 200, missing=0.2),
    "6 items, T = 300, yes/no": Design(6, 300, 200, margin=cv.Bernoulli(0.4)),
    "12 items, T = 300": Design(12, 300, 100),
    "12 items, T = 300, common, skewed": Design(12, 300, 100, "common", SKEWED),
    "20 items, T = 300": Design(20, 300, 40),
    "6 items, 60 people, T = 50": Design(6, 50, 100, size=0.1, people=60, missing=0.15),
}


def lasso_path(z: Array, Omega_beta: Array, weights: Array) -> Array:
    "The least of W / 2 + λ Σ weights |β| for 30 values of λ, by accelerated gradient steps."
    step = 1 / np.linalg.eigvalsh(Omega_beta)[-1]
    cut = step * np.geomspace(20, 0.3, 30)[:, None] * weights
    beta = ahead = np.zeros(cut.shape)
    for k in range(150):
        moved = ahead + step * (z - ahead) @ Omega_beta
        new = np.sign(moved) * np.maximum(np.abs(moved) - cut, 0)
        beta, ahead = new, new + k / (k + 3) * (new - beta)
    return beta


def rivals(result: BaseResults, ours: Array) -> dict[str, Array]:
    "Other ways to prune, as B. The lassos use our Wald statistic W, and are tuned at our penalty."
    model = result._model
    se, own, penalty = (
        model.of_B.se,
        np.eye(result.neqs, dtype=bool).ravel(),
        edge_penalty(model, 0),
    )
    z, Omega_beta = (
        model.B.ravel() / se,
        np.asarray(np.linalg.inv(np.kron(*error_correlations(model))), float),
    )

    def best(path: Array | list[Array]) -> Array:
        return min(
            path,
            key=lambda beta: wald_statistic(z, Omega_beta, beta) + penalty * np.count_nonzero(beta),
        )

    path, kept = lasso_path(z, Omega_beta, np.sqrt(Omega_beta.diagonal()) * ~own), ours.ravel() != 0
    refitted = best([refit(z, Omega_beta, beta != 0) for beta in path])
    estimates = {
        "stepwise, not tempered": refit(z, Omega_beta, kept),
        "lasso": best(path),
        "adaptive lasso": best(lasso_path(z, Omega_beta, ~own / np.abs(z))),
        "lasso, refitted and tempered": shrunken_refit(z, Omega_beta, refitted != 0, own),
        "p < 0.05": z * (own | (result.pvalues.to_numpy().ravel() < 0.05)),
    }
    return {name: (beta * se).reshape(ours.shape) for name, beta in estimates.items()}


def tally(estimate: Array, dense: Array, truth: Array, judged: np.ndarray) -> list[float]:
    "Real edges kept and in all, absent ones dropped and in all, and two sums of squared errors."
    real, kept = np.abs(truth[judged]) > 1e-9, estimate[judged] != 0
    errors = [np.sum((values - truth) ** 2) for values in (estimate, dense)]
    return [np.sum(kept & real), real.sum(), np.sum(~kept & ~real), np.sum(~real), *errors]


def sparse() -> pd.DataFrame:
    rows = []
    for seed, (name, design) in enumerate(DESIGNS.items()):
        totals: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros(6))
        for result, B, pcor in design.fits(seed):
            pruned = {"sparse()": result.sparse(), "sparse(gamma=0.5)": result.sparse(0.5)}
            estimates = {method: each.coefs[0].T for method, each in pruned.items()}
            for method, estimate in (estimates | rivals(result, estimates["sparse()"])).items():
                cross = ~np.eye(design.d, dtype=bool)
                totals["temporal", method] += tally(estimate, result.coefs[0].T, B, cross)
            dense = linearised_pcor(result.sigma_u.to_numpy())[0]
            for method, each in pruned.items():
                estimate = each.contemporaneous()["estimate"].to_numpy()
                totals["contemporaneous", method] += tally(estimate, dense, pcor, np.isfinite(pcor))
        for key, sums in totals.items():
            sensitivity, specificity, squares = sums[::2] / np.where(sums[1::2], sums[1::2], np.nan)
            rows.append((name, design.replications, *key, sensitivity, specificity, squares**0.5))
    labels = ["design", "replications", "network", "method"]
    return pd.DataFrame(rows, columns=[*labels, "sensitivity", "specificity", "rmse_ratio"])


def centrality() -> pd.DataFrame:
    parts = []
    for seed, (name, design) in enumerate(DESIGNS.items()):
        for result, B, pcor in design.fits(100 + seed):
            table = result.centrality().set_index(["measure", "variable"])
            for kind, f in {"expected_influence": np.positive, "strength": np.abs}.items():
                for side, truth in zip(["in_", "out_", ""], node_sums(f(B), f(pcor)), strict=True):
                    found = pd.DataFrame(table.loc[side + kind].loc[result.names])
                    covered = (found["ci_low"] < truth) & (truth < found["ci_high"])
                    covered = covered.astype(float).where(found["ci_low"].notna())
                    means = truth.mean(), found["estimate"].mean(), found["noise_floor"].mean()
                    parts.append((name, side + kind, *means, covered.mean()))
    columns = ["design", "measure", "truth", "estimate", "noise_floor", "coverage"]
    return (
        pd.DataFrame(parts, columns=columns).groupby(columns[:2], sort=False).mean().reset_index()
    )


def cpu_seconds(call: Callable[[], object]) -> float:
    "The median of three runs."
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return float(np.median(times))


def large() -> pd.DataFrame:
    rows = []
    designs = {f"{d} items, T = 300": Design(d, 300, 1) for d in (8, 20)}
    for name, design in (
        designs | {"20 items, 80 people, T = 56": Design(20, 56, 1, people=80)}
    ).items():
        result = next(design.fits(0))[0]
        with tempfile.TemporaryDirectory() as folder:
            report = partial(cv.write_report, result, Path(folder, "report.html"))  # type: ignore[arg-type]
            calls = {"sparse": result.sparse, "centrality": result.centrality, "report": report}
            rows += [(name, task, cpu_seconds(call)) for task, call in calls.items()]
    for d in 10, 20, 30:
        data = cv.simulate(0.3 * np.eye(d), LIKERT, 2000, seed=d)
        calls = {f"fit, lags={p}": partial(cv.fit, data, lags=p) for p in (1, 2, 3)}
        calls["select_order"] = partial(cv.select_order, data, maxlags=3)
        rows += [(f"{d} items, T = 2000", task, cpu_seconds(call)) for task, call in calls.items()]
    return pd.DataFrame(rows, columns=["case", "task", "seconds"])


if __name__ == "__main__":
    warnings.simplefilter("ignore", cv.CopulaVARWarning)
    run_named({"sparse": sparse, "centrality": centrality, "large": large})
