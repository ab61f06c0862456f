"""Simulated studies of people who differ, written without any of the package's code.

Units are the within-person latent standard deviation of a typical control.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

FLOOR, MID, YES_NO = (0.1, 0.9, 1.6, 2.2), (-1.2, -0.4, 0.4, 1.3), (0.5,)
CEILING = tuple(-cut for cut in FLOOR[::-1])


def alike(d: int, r: float) -> np.ndarray:
    return r + (1 - r) * np.eye(d)


class Drawn(NamedTuple):
    data: pd.DataFrame
    effects: np.ndarray  # [person, outcome, predictor], in each person's own standard deviations
    patient: np.ndarray


@dataclass(frozen=True)
class Cohort:
    "A design. A pair holds the controls' value and the patients'."

    people: int = 150
    days: int = 56
    beeps: int = 1
    items: int = 4
    cuts: tuple[float, ...] = FLOOR  # none for Gaussian items
    patients: float = 0.5
    mean: tuple[float, float] = (0, 0)
    sd: tuple[float, float] = (1, 1)
    phi: tuple[float, float] = (0.3, 0.3)
    missed: tuple[float, float] = (0.1, 0.1)
    cross: float = 0.1  # the effect of each item on the next
    mean_sd: float = 0.9
    mean_corr: float = 0.6
    skew: float = 0  # above 0, the person means are lognormal
    log_sd: float = 0  # the SD of the logarithm of people's standard deviations
    tau: tuple[float, float] = (0, 0)  # of autoregressive and of cross-lagged effects
    tau_first: float = 0  # of the effect of the first item on the second, on top of that
    with_mean: float = 0  # the correlation of an autoregressive effect with the item's person mean
    with_sd: float = 0  # and with the logarithm of its standard deviation
    night: float = 2  # in steps; inf for a fresh start
    treatment: tuple[float, float] | None = None  # its mean effect and SD, in a person's own SDs
    treated: tuple[float, float] = (0, 1)  # the chance of treatment in the second half
    trend: tuple[float, float] = (0, 0)  # the mean and SD of people's change over the study
    stays: tuple[float, float] = (1, 1)  # people drop out evenly between this fraction and the end
    cut_sd: float = 0  # of people's own thresholds
    bursts: float = 0  # the SD of the logarithm of each occasion's innovation SD
    shy: float = 0  # the further chance of missing a prompt when the first item is unusually high
    skipped: float = 0  # the chance of skipping a single answer

    def transitions(self, centre: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        "Stable transition matrices around the autoregressive effects `centre[m, i]`."
        N, d = centre.shape
        free = np.sqrt(1 - self.with_mean**2 - self.with_sd**2)
        tau = np.where(np.eye(d), free * self.tau[0], self.tau[1])
        tau[1:2, 0] = np.hypot(tau[1:2, 0], self.tau_first)
        Phi, redo = np.zeros((N, d, d)), np.arange(N)
        while len(redo):
            Phi[redo] = centre[redo, None].clip(-0.8, 0.8) * np.eye(d) + self.cross * np.eye(
                d, k=-1
            )
            Phi[redo] += tau * rng.normal(size=(len(redo), d, d))
            redo = redo[np.abs(np.linalg.eigvals(Phi[redo])).max(axis=1) > 0.95]
        return Phi

    def series(self, Phi: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        "Each person's VAR as `[m, t, i]` and its transition matrix, standardised."
        N, d, _ = Phi.shape
        V, power = alike(d, 0.35), Phi
        for _ in range(9):
            V, power = V + power @ V @ power.mT, power @ power
        root, z = np.linalg.cholesky(alike(d, 0.35)), []
        for t in range(self.days * self.beeps):
            steps = self.night if self.beeps > 1 and t % self.beeps == 0 else 1
            if t == 0 or np.isinf(steps):
                state, steps = np.linalg.cholesky(V) @ rng.normal(size=(N, d, 1)), 0
            for _ in range(int(steps)):
                size = np.exp(self.bursts * rng.normal(size=(N, 1, 1)) - self.bursts**2)
                state = Phi @ state + size * (root @ rng.normal(size=(N, d, 1)))
            z.append(state[..., 0])
        sd = np.sqrt(V.diagonal(0, 1, 2))
        return np.stack(z, axis=1) / sd[:, None], Phi * sd[:, None] / sd[:, :, None]

    def draw(self, rng: np.random.Generator) -> Drawn:
        N, T, d = self.people, self.days * self.beeps, self.items
        patient = (np.arange(N) < self.patients * N).astype(int)

        def of(pair: tuple[float, float]) -> np.ndarray:
            return np.array(pair)[patient, None]

        u, v = (
            rng.normal(size=(N, d)) @ np.linalg.cholesky(alike(d, r)).T
            for r in (self.mean_corr, 0.6)
        )
        centre = of(self.phi) + self.tau[0] * (self.with_mean * u + self.with_sd * v)
        z, effects = self.series(self.transitions(centre, rng), rng)
        if self.skew:
            u = np.expm1(self.skew * u - self.skew**2 / 2) / np.sqrt(np.expm1(self.skew**2))

        t = np.arange(T)
        z += rng.normal(*self.trend, (N, 1, d)) * t[:, None] / (T - 1)
        columns = {"id": np.arange(N).repeat(T), "day": np.tile(t // self.beeps + 1, N)}
        if self.beeps > 1:
            columns["beep"] = np.tile(t % self.beeps + 1, N)
        if self.treatment:
            dose = (rng.random((N, 1)) < of(self.treated)) * (t >= T / 2) * 1.0
            z += rng.normal(*self.treatment, (N, 1, d)) * dose[..., None]
            columns["dose"] = dose.ravel()
        sd = of(self.sd) * np.exp(self.log_sd * v)
        x = (of(self.mean) + self.mean_sd * u)[:, None] + sd[:, None] * z
        if self.cuts:
            cuts = rng.normal(self.cuts, self.cut_sd, (N, 1, d, len(self.cuts)))
            x = (x[..., None] > cuts).sum(axis=-1) * 1.0
        x[rng.random((N, T)) < of(self.missed) + self.shy * (z[..., 0] > 1)] = np.nan
        x[t >= T * rng.uniform(of(self.stays), 1)] = np.nan
        x[rng.random(x.shape) < self.skipped] = np.nan
        columns["patient"] = patient.repeat(T)
        columns |= {f"x{i + 1}": x[..., i].ravel() for i in range(d)}
        return Drawn(pd.DataFrame(columns), effects, patient)
