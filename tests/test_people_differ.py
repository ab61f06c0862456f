"""Group fits when people differ in mean, variance, effects and exposure.

The studies are large, so that one of each shows a bias. `benchmarks/differences.py` has the
coverage.
"""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.results.group import tau_table

pytestmark = pytest.mark.filterwarnings(
    "ignore::copulavar.CopulaVARWarning", "error::RuntimeWarning"
)

COHORTS = runpy.run_path(str(Path(__file__).parent.parent / "benchmarks" / "cohorts.py"))
Cohort, MID = COHORTS["Cohort"], COHORTS["MID"]
UNEQUAL = Cohort(1500, items=2, patients=0.25, phi=(0.25, 0.5), sd=(1, 1.6))


def fitted(cohort, seed=0, **options):
    "The fit of a simulated study, and its people's true effects."
    data, effects, _ = cohort.draw(np.random.default_rng(seed))
    timing = {"day": "day", "beep": "beep"} if cohort.beeps > 1 else {"time": "day"}
    items = list(data.filter(like="x"))
    margins = None if cohort.cuts else "gaussian"
    return cv.fit_group(data, margins, id="id", columns=items, **timing, **options), effects


def bias(cohort):
    group, effects = fitted(cohort)
    return (group.coefs[0] - effects.mean(axis=0)).diagonal().mean()


def kinds(group):
    return {note.kind for note in group.notes}


def test_a_treatment_that_only_patients_get():
    cohort = Cohort(1500, 28, items=3, mean=(-0.7, 0.8), mean_sd=0.6, treatment=(-0.5, 0))
    effects = fitted(cohort, covariates="dose")[0].covariate_effects()
    assert_allclose(effects.estimate.mean(), -0.5, atol=0.04)


@pytest.mark.parametrize("patients", [0.25, 0.75])
def test_a_moderator_whose_groups_differ_in_variance_and_size(patients):
    group, _ = fitted(replace(UNEQUAL, patients=patients), moderators="patient")
    slopes = group.moderation().query("outcome == predictor").estimate
    assert_allclose(slopes.mean(), 0.25, atol=0.025)
    assert not kinds(group) & {"weighted_mean", "moderator_and_variance"}


def test_short_diaries_say_that_they_cannot_count_everybody_equally():
    short = replace(UNEQUAL, people=300, days=14)
    with pytest.warns(cv.CopulaVARWarning, match="'patient' goes with how much"):
        assert "weighted_mean" in kinds(fitted(short, moderators="patient")[0])
    for sound in replace(short, sd=(1, 1)), replace(short, phi=(0.3, 0.3)):
        assert "moderator_and_variance" not in kinds(fitted(sound, moderators="patient")[0])


def test_rescaling_each_person_hardly_moves_the_effects():
    cohort = Cohort(300, items=2, cuts=(), phi=(0.2, 0.5))
    first, second = (fitted(each)[0] for each in (cohort, replace(cohort, sd=(1, 3))))
    assert_allclose(first.coefs, second.coefs, atol=0.012)


def test_effects_that_go_with_the_person_means():
    cohort = Cohort(1500, mean=(-0.3, -0.3), mean_sd=1, tau=(0.15, 0), with_mean=0.5)
    assert abs(bias(cohort)) < 0.012


def test_people_who_are_alike_get_no_correction():
    assert abs(bias(Cohort(2000, 21, items=8))) < 0.008


def test_diaries_of_four_days_are_not_cut_in_halves():
    assert abs(bias(Cohort(600, 4, items=3, missed=(0, 0), phi=(0.35, 0.35)))) < 0.07


def test_people_who_differ_do_not_make_a_second_lag():
    cohort = Cohort(600, items=3, cuts=MID, tau=(0.15, 0))  # pooled, its second lag is about τ²
    second = [fitted(cohort, seed, lags=2)[0].coefs[1].diagonal() for seed in range(6)]
    assert abs(np.mean(second)) < 0.15**2 / 2


@pytest.mark.parametrize("night", [1, 3, np.inf])
def test_nights_of_any_length(night):
    assert abs(bias(Cohort(1500, 7, 3, 2, MID, phi=(0.7, 0.7), night=night))) < 0.015


def test_each_kind_of_effect_has_its_own_random_effect_sd():
    group, effects = fitted(Cohort(200, 60, items=6, cuts=MID, tau=(0.15, 0), tau_first=0.25))
    tau, truth = tau_table(group).tau.to_numpy().reshape(6, 6), effects.std(axis=0)
    assert_allclose(tau.diagonal().mean(), 0.15, atol=0.03)
    assert_allclose(tau[1, 0], truth[1, 0], atol=0.05)
    assert np.median(tau) < 0.04


def test_the_between_networks_errors_match_its_scatter():
    cohort = Cohort(20, 12, cuts=(), mean_sd=3, mean_corr=0.85)
    edges = [fitted(cohort, seed)[0].between() for seed in range(100)]
    ratio = np.mean([e.std_error for e in edges]) / np.std([e.estimate for e in edges])
    assert 0.9 < ratio < 1.12


def test_answers_that_a_treatment_separates_give_a_finite_effect():
    data = Cohort(30, 20, items=2, treatment=(0, 0)).draw(np.random.default_rng(0)).data
    data["x1"] = data.dose.where(data.patient == 1, data.x1 > 0).astype(float).where(data.x2 >= 0)
    group = cv.fit_group(data, id="id", time="day", columns=["x1", "x2"], covariates="dose")
    assert np.isfinite(group.covariate_effects()[["estimate", "std_error"]]).all(axis=None)
