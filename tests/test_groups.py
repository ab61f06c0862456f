"""Groups, through the public interface."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.cli import main
from copulavar.results.group import tau_table
from copulavar.study import Condition, run_study
from copulavar.teaching import examples

pytestmark = pytest.mark.filterwarnings(
    "ignore::copulavar.CopulaVARWarning", "error::RuntimeWarning"
)

COEFS = np.array([[0.3, 0.0, 0.0], [0.2, 0.3, 0.0], [0.0, -0.15, 0.35]])
TRUTH = cv.latent_model(COEFS).coefs
FLOOR = cv.Ordinal([0.5, 0.25, 0.13, 0.08, 0.04])
DAILY = {"id": "id", "time": "day"}


def study(people, days, coefs=COEFS, margins=FLOOR, seed=0, **options):
    return cv.simulate_group(coefs, margins, people, days, seed=seed, **options)


def kinds(result):
    return {note.kind for note in result.notes}


@pytest.fixture
def people():
    "Twelve simulated people with sixty days each."
    stacked = cv.simulate(examples.MODEL.coefs, list(examples.MARGINS), 720, seed=2)
    return stacked.assign(who=stacked.index // 60, day=stacked.index % 60)


@pytest.mark.parametrize("coefs", [np.zeros((3, 3)), COEFS], ids=["white noise", "dynamics"])
def test_seven_days_give_no_bias(coefs):
    group = cv.fit_group(study(4000, 7, coefs, level_sd=0.9, level_corr=0.5), **DAILY)
    assert_allclose(group.coefs, cv.latent_model(coefs).coefs, atol=0.035)
    assert "level or dynamics" not in kinds(group)


def test_two_lags_mixed_margins_unequal_diaries_and_single_gaps():
    coefs, margins = [COEFS, 0.2 * np.eye(3)], [cv.Poisson(1), cv.Bernoulli(0.3), cv.Gaussian(5, 2)]
    data, rng = study(1500, 8, coefs, margins, beeps=5, missing=0.1), np.random.default_rng(1)
    data = data[data.day <= 1 + data.id % 8]
    data = data.mask((rng.random(data.shape) < 0.1) & data.columns.str.startswith("x"))
    named = ["poisson", "bernoulli", "gaussian"]
    group = cv.fit_group(data, named, id="id", day="day", beep="beep", lags=2)
    z = (group.coefs - cv.latent_model(coefs).coefs).mT.ravel() / group.bse.to_numpy().ravel()
    assert np.abs(z).max() < 3.2 and 0.6 < z.std() < 1.4
    assert "pooled margins" in kinds(group)


def test_order_of_rows_and_units_of_answers_change_nothing(people):
    options = {"margins": ["poisson", "bernoulli", "gaussian"], "id": "who", "time": "day"}
    moved = people.assign(x1=people.x1**2, x3=1e6 + people.x3 * 1e3).sample(frac=1, random_state=0)
    first, second = (cv.fit_group(data, **options) for data in (people, moved))
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())
    assert first.nobs == 12 * 59


def test_a_gaussian_item_ignores_levels_however_far_apart(people):
    first = cv.fit_group(people, "gaussian", id="who", time="day")
    moved = people.assign(x3=people.x3 + 500 * people.who)
    second = cv.fit_group(moved, "gaussian", id="who", time="day")
    assert_allclose(first.to_frame().iloc[:, 3:], second.to_frame().iloc[:, 3:], atol=1e-4)


def test_people_with_no_fit_of_their_own_still_count(people):
    people.loc[people.who == 1, "x1"] = 0
    people.loc[people.who == 3, ["x1", "x2", "x3"]] = np.nan
    people = people[(people.who != 2) | (people.day < 4)]
    group = cv.fit_group(people, id="who", time="day")
    assert group.nobs == 10 * 59 + 3 and "_own_fits" not in vars(group)
    assert "'x1' is constant" in group.skipped[1] and "Too few rows" in group.skipped[2]
    assert len(group.individuals) == 9 and len(group.individual_frame()) == 81
    shrunk = group.individual_frame(shrunk=True)
    assert shrunk.id.unique().tolist() == list(range(12)) and shrunk.notna().all(axis=None)
    assert_allclose(shrunk[shrunk.id == 3].estimate, group.to_frame().estimate, atol=1e-9)
    assert pickle.loads(pickle.dumps(group)).summary() == group.summary()


def test_a_study_in_which_nobody_can_be_fitted_alone(tmp_path):
    group = cv.fit_group(study(200, 5), **DAILY)
    assert group.individuals == {} and group.individual_frame().empty
    assert group.heterogeneity().sd_of_estimates.isna().all()
    assert isinstance(group.plot_individuals(ax=Figure), Figure)
    cv.write_report(group, tmp_path / "out.html")


def test_own_fits_run_on_any_backend(people):
    with parallel_config("multiprocessing"):
        found = cv.fit_group(people, id="who", time="day", n_jobs=2).individual_frame()
    assert found.equals(cv.fit_group(people, id="who", time="day").individual_frame())


def test_group_errors(people):
    with pytest.raises(cv.DataError, match="A group needs two people"):
        cv.fit_group(people[:60], id="who")
    with pytest.raises(cv.DataError, match="no column 'date'"):
        cv.fit_group(people, id="who", time="date")
    with pytest.raises(cv.DataError, match="too short to tell 1 lag"):
        cv.fit_group(people[people.day < 2], id="who", time="day")
    with pytest.raises(cv.DataError, match="'x1', 'x4' are collinear"):
        cv.fit_group(people.assign(x4=2 * people.x1), id="who", time="day")
    with pytest.raises(cv.DataError, match="'x3' can't have a poisson margin"):
        cv.fit_group(people, "poisson", id="who", columns=["x1", "x3"])
    with pytest.raises(cv.DataError, match="n_jobs can't be 0"):
        cv.fit_group(people, id="who", n_jobs=0)
    twice = pd.concat([people, people[65:66]])
    with pytest.raises(cv.DataError, match="more than one row.*duplicates="):
        cv.fit_group(twice, id="who", time="day")
    assert cv.fit_group(twice, id="who", time="day", duplicates="last").nobs == 12 * 59


def test_slow_dynamics_in_short_diaries_get_a_warning():
    with pytest.warns(cv.CopulaVARWarning, match="dynamics can hardly be told apart"):
        cv.fit_group(study(2000, 4, [[0.8]], cv.Bernoulli(0.1)), **DAILY)


def test_group_tidies_ids_with_a_note(people):
    ids = people.who.astype(str)
    ids = ids.mask(people.day > 30, ids + " ").mask(people.who > 9, "")
    group = cv.fit_group(people.assign(who=ids), id="who", time="day")
    assert list(group.individuals) == list("0123456789")
    assert "Left out 120 rows" in group.notes[0] and "surrounding spaces" in group.notes[1]


def test_group_compares_steps_by_their_size(people):
    with pytest.warns(cv.CopulaVARWarning, match="For 6 people.*no two in succession"):
        cv.fit_group(people.assign(day=people.day * (1 + people.who // 6)), id="who", time="day")

    def steps_differ(hours):  # three prompts a day, this far apart
        clock = pd.to_timedelta(people.day // 3 * 24 + 9 + people.day % 3 * hours, "h")
        group = cv.fit_group(
            people.assign(t=pd.Timestamp("2024-01-01") + clock), id="who", time="t"
        )
        return any("steps differ" in note for note in group.notes)

    assert not steps_differ(3 + people.who / 60)
    with pytest.warns(cv.CopulaVARWarning, match="from 2 hours for person 0 to 5 hours"):
        assert steps_differ(np.where(people.who < 6, 2, 5))


def test_group_doubts_name_what_differs_between_people(people):
    hours = pd.to_timedelta(people.day * np.where(people.who < 6, 2, 6), "h")
    with pytest.warns(cv.CopulaVARWarning, match="steps differ"):
        cv.fit_group(people.assign(t=pd.Timestamp("2024-01-01") + hours), id="who", time="t")
    with pytest.warns(cv.CopulaVARWarning, match="By 'day' the rows are not in time"):
        cv.fit_group(people[::-1], id="who")
    with pytest.raises(cv.DataError, match="'arm' is constant within every person.*moderators="):
        cv.fit_group(people.assign(arm=people.who % 2), id="who", columns=["x1", "arm"])


def test_levels_and_their_shares():
    corr = np.array([[1, 0.6, 0], [0.6, 1, 0.4], [0, 0.4, 1]])
    group = cv.fit_group(study(3000, 12, level_sd=[0.5, 1, 1.5], level_corr=corr), **DAILY)
    K = np.linalg.inv(corr)
    partials = (-K / np.sqrt(np.outer(K.diagonal(), K.diagonal())))[np.triu_indices(3, 1)]
    edges, shares = group.between(), group.variance_shares()
    assert list(edges) == list(group.contemporaneous()) and edges.std_error.max() < 0.04
    assert (abs(edges.estimate - partials) < 3 * edges.std_error).all()
    assert_allclose(shares.estimate, [0.2, 0.5, 2.25 / 3.25], atol=0.025)


@pytest.mark.parametrize("spread", [0, 0.15])
def test_how_much_people_differ(spread):
    group = cv.fit_group(study(500, 60, spread=spread, level_sd=0.9), **DAILY)
    assert_allclose(tau_table(group).tau, spread, atol=0.045)
    assert abs((group.coefs - TRUTH)[0].diagonal().mean()) < 0.02


def test_moderators_and_the_difference_of_two_groups_agree():
    stronger = COEFS + [[0, 0, 0], [0.25, 0, 0], [0, 0, 0]]
    controls, patients = study(300, 30), study(300, 30, stronger, seed=1).eval("id = id + 300")
    data = pd.concat([controls.assign(arm="control"), patients.assign(arm="patient")])
    data["age"] = (20 + data.id % 37).where(data.day == 1)
    table = cv.fit_group(data, moderators=["arm", "age"], **DAILY).moderation(adjust="holm")
    assert list(table)[:5] == ["moderator", "outcome", "predictor", "lag", "estimate"]
    found = table.query("p_adjusted < 0.01")
    assert found.iloc[:, :3].to_numpy().tolist() == [["arm[patient]", "x2", "x1"]]
    difference = cv.fit_group(patients, **DAILY).test_difference(cv.fit_group(controls, **DAILY))
    assert difference.pvalue < 1e-6
    assert_allclose(table.estimate[:9], difference.to_frame().estimate, atol=0.02)
    assert_allclose(table.std_error[:9], difference.to_frame().std_error, rtol=0.12)


def test_bad_moderators_get_clear_messages(people):
    def fit(**columns):
        return cv.fit_group(people.assign(**columns), id="who", time="day", moderators=[*columns])

    age = 20.0 + people.who**2
    for columns, message in [
        ({"age": age + (people.day > 50) * (people.who == 4)}, "'age' varies within 4"),
        ({"age": 30}, "'age' does not differ"),
        ({"age": age, "born": 2024 - age}, "'age', 'born' are constant or follow"),
        ({"arm": np.where(people.who == 3, "b", "a")}, "rest on one person"),
        ({"name": people.who.astype(str) + "x"}, "11 slopes"),
        ({"age": age.astype(object).mask(people.who == 2, "n/k")}, "numbers, but also 'n/k'"),
    ]:
        with pytest.raises(cv.DataError, match=message):
            fit(**columns)
    with pytest.warns(cv.CopulaVARWarning, match="'age' is missing for 2 of 12 people"):
        assert fit(age=age.mask(people.who < 2)).nobs == 12 * 59
    with pytest.raises(cv.DataError, match="no moderators"):
        fit().moderation()


def test_fits_that_cannot_be_compared(df):
    first = cv.fit(df[:75])
    for other, message in [
        (cv.fit(df[75:], lags=2), "columns or lags"),
        (cv.fit_naive(df[75:]), "naive"),
        (cv.fit(df[:75]), "are the same"),
        (df, "needs another fit"),
    ]:
        with pytest.raises(cv.DataError, match=message):
            first.test_difference(other)


def test_group_plots_draw_awkward_names_as_text():
    data = study(20, 30, margins=dict.fromkeys(["$5^$", "<b>", "long " * 9], FLOOR))
    group = cv.fit_group(data.assign(**{"$7^$": data.id}), moderators="$7^$", **DAILY)
    for plot in group.plot_heterogeneity, group.plot_moderation, group.plot_individuals:
        figure = plot(ax=Figure).figure
        figure.savefig(io.BytesIO())  # raises if a name is parsed as mathematics
        assert any("$5^$" in text.get_text() for text in figure.findobj(Text))
    assert "Between" in group.plot_network("between", ax=Figure).get_title()


def test_the_commands_tables(tmp_path, capsys):
    data = study(20, 30).eval("age = id + 30")
    data.to_csv(path := tmp_path / "study.csv", index=False)
    group = cv.fit_group(data, moderators="age", **DAILY)
    flags = [
        "fit",
        str(path),
        "--id",
        "id",
        "--time",
        "day",
        "--moderator",
        "age",
        "--format",
        "csv",
    ]
    for name, table in [
        ("between", group.between()),
        ("shares", group.variance_shares()),
        ("shrunk", group.individual_frame(shrunk=True)),
        ("heterogeneity", group.heterogeneity()),
        ("moderation", group.moderation()),
    ]:
        assert main([*flags, "--table", name]) == 0
        pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(capsys.readouterr().out)), table)


@pytest.mark.parametrize(
    "options",
    [
        {"people": 0},
        {"people": 10**9},
        {"days": 2.5},
        {"spread": -1},
        {"spread": 5},
        {"missing": 1},
        {"level_sd": [1, 2]},
        {"level_corr": -0.9},
    ],
)
def test_simulate_group_refuses_bad_arguments(options):
    with pytest.raises(cv.DataError, match=next(iter(options))):
        study(**{"people": 5, "days": 5} | options)


def test_power_grows_with_people():
    design = [Condition([[0.2]], FLOOR, 10, people=people) for people in (10, 200)]
    few, many = run_study(design, 20, methods=["adjusted"], n_jobs=1).effects.power
    assert few < 0.5 < 0.9 < many


def test_a_study_past_the_limits_is_refused():
    with pytest.raises(cv.DataError, match="length is 100,000,000, and the limit"):
        run_study([Condition([[0.2]], FLOOR, 10**8)])
    with pytest.raises(cv.DataError, match="replications is 100,000,000, and the limit"):
        run_study(replications=10**8)


def test_own_trends_rhythms_and_treatments():
    dose = np.random.default_rng(0).random(400 * 56) < 0.3
    effects = {"linear": 0.7, "weekend": {"x2": -0.4}, "dose": [0.5, 0, 0]}
    terms = {"trend": ["linear", "weekend"], "covariates": {"dose": dose}}
    data = study(400, 14, beeps=4, effects=effects, effects_sd={"linear": 0.8}, **terms)
    options = {"id": "id", "day": "day", "beep": "beep"}
    group = cv.fit_group(data, **options, **terms | {"covariates": "dose"})
    assert_allclose(group.coefs, TRUTH, atol=0.035)
    table = group.covariate_effects()
    assert table.covariate[:3].tolist() == ["linear", "weekend", "dose"]
    assert (
        abs(table.estimate - [0.7, 0, 0.5, 0.7, -0.4, 0, 0.7, 0, 0]) < 3 * table.std_error
    ).all()
    assert_allclose(group.variance_shares().estimate, 0.49 / 1.49, atol=0.05)
    assert "trend" not in kinds(group) and "weekend" in group.summary()
    with pytest.warns(cv.CopulaVARWarning, match="trends in 'x1', 'x2', 'x3'.*trend='linear'"):
        cv.fit_group(data.drop(columns="dose"), **options)


def test_short_diaries_share_their_rhythm():
    data = study(1500, 7, trend="weekday", effects={"weekday[Saturday]": 0.6})
    group = cv.fit_group(data, trend="weekday", **DAILY)
    assert "shared effects" in kinds(group)
    assert_allclose(group.coefs, TRUTH, atol=0.06)


def test_covariates_of_a_group_are_checked_and_reach_own_fits(people, tmp_path):
    options = {"id": "who", "time": "day", "columns": ["x1", "x2", "x3"]}
    with pytest.raises(cv.DataError, match="'age' varies within fewer than two.*moderators="):
        cv.fit_group(people.assign(age=people.who + 20), covariates="age", **options)
    with pytest.raises(cv.DataError, match="'linear', 'age' are collinear"):
        aging = people.assign(age=people.who + people.day / 365)
        cv.fit_group(aging, covariates="age", trend="linear", **options)
    with pytest.raises(cv.DataError, match="no trends or covariates"):
        cv.fit_group(people, **options).covariate_effects()

    people["dose"] = (people.day // 5 % 2 * (people.who > 0)).mask(people.index == 70)
    group = cv.fit_group(people, covariates="dose", **options)
    assert "missing_covariate" in kinds(group) and "'dose' is constant" in group.skipped[0]
    alone = cv.fit(people[people.who == 1].drop(columns="who"), time="day", covariates="dose")
    assert_allclose(
        group.individuals[1].covariate_effects().std_error, alone.covariate_effects().std_error
    )
    cv.write_report(group, tmp_path / "out.html")
    assert "dose → x1" in (tmp_path / "out.html").read_text("utf-8")
