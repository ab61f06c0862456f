"""Time options, networks, tests and groups, through the public interface."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.method.paper import example

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def people():
    "Twelve simulated people with sixty days each."
    stacked = cv.simulate(example.MODEL.coefs, list(example.MARGINS), 720, seed=2)
    return stacked.assign(who=stacked.index // 60, day=stacked.index % 60)


def test_day_and_beep_equal_gaps_put_in_by_hand(df):
    timed = df.assign(day=df.index // 5, beep=df.index % 5 + 1).drop(index=[7, 33, 34, 90])
    by_hand = timed.set_index(timed.day * 6 + timed.beep - 1)[df.columns].reindex(range(179))
    placed = cv.fit(timed.sample(frac=1, random_state=0), day="day", beep="beep")
    assert_allclose(placed.params, cv.fit(by_hand).params)
    assert_allclose(placed.bse, cv.fit(by_hand).bse)
    assert placed.nobs == 30 * 4 - 5


def test_a_night_hides_what_happens_across_it():
    "Each morning copies the evening before, and within a day nothing carries over."
    x = np.random.default_rng(3).normal(size=2001)
    x[2::2] = x[1::2]
    frame = pd.DataFrame({"x": x[:-1], "day": np.arange(2000) // 2})
    assert abs(cv.fit(frame, day="day").coefs.item()) < 0.1 < cv.fit(frame[["x"]]).coefs.item()


@pytest.mark.parametrize("order", [["x", "y"], ["y", "x"]])
def test_table_summary_tests_and_picture_agree_on_direction(order):
    margins = {"x": cv.Poisson(2), "y": cv.Bernoulli(0.5)}
    result = cv.fit(cv.simulate([[0, 0], [0.7, 0]], margins, 600, seed=1)[order])
    found = result.to_frame(adjust="holm").query("p_adjusted < 0.05")
    assert found[["predictor", "outcome"]].to_numpy().tolist() == [["x", "y"]]
    assert result.params.loc["L1.x", "y"] == result.coefs[0, order.index("y"), order.index("x")]
    starred = [line for line in result.summary().splitlines() if line.rstrip().endswith("*")]
    assert [line[:5] for line in starred] == ["x → y"]
    assert result.test_causality("y", "x").pvalue < 1e-6 < result.test_causality("x", "y").pvalue
    assert result.irf(2).irfs[1, order.index("y"), order.index("x")] > 0.4

    ax = result.plot_network("temporal")
    nodes = {text.get_text(): text.get_position() for text in ax.texts if text.get_text() in order}
    (head,) = [patch for patch in ax.patches if patch.get_alpha() == 1]
    assert min(nodes, key=lambda name: np.hypot(*(head.get_xy()[0] - nodes[name]))) == "y"


def test_general_wald_test(df):
    result = cv.fit(df, lags=2)
    picks = np.eye(18)[[6, 15]]  # affect → drinks at both lags
    granger = result.test_causality("drinks", "affect")
    assert granger.df == 2
    assert_allclose(result.wald_test(picks).pvalue, granger.pvalue)
    assert result.wald_test(picks, picks @ result.params.to_numpy().ravel()).pvalue == 1
    for restrictions, message in [(picks[[0, 0]], "follow from"), (np.ones(3), "row of 18")]:
        with pytest.raises(cv.DataError, match=message):
            result.wald_test(restrictions)


def test_intervals_and_p_values_agree(df):
    result = cv.fit(df)
    for table in result.to_frame, result.contemporaneous:
        row = table().iloc[1]
        ends = table(alpha=row.p_value).iloc[1][["ci_low", "ci_high"]]
        assert min(abs(ends)) < 1e-8
    by_label = result.to_frame(0.1).set_index(["predictor", "outcome"]).loc[("affect", "drinks")]
    assert result.conf_int(0.1).loc[("L1.affect", "drinks"), "upper"] == by_label.ci_high


@pytest.mark.parametrize("fit", [cv.fit, cv.fit_naive])
@pytest.mark.parametrize("names", [["$5^$"], ["<b>x</b>", "$5^$", "=1+1 " + "long " * 9]])
def test_every_plot_draws_awkward_names_as_text(df, fit, names):
    result = fit(df.iloc[:, : len(names)].set_axis(names, axis=1), lags=2)
    plots = [getattr(result, name) for name in dir(result) if name.startswith("plot_")]
    for plot in [*plots, result.irf(3).plot]:
        figure = plot().figure
        figure.canvas.draw()  # raises if a name is parsed as mathematics
        assert any("$5^$" in text.get_text() for text in figure.findobj(plt.Text))


def test_results_survive_pickling(df):
    result = cv.fit(df)
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_group_ignores_peoples_levels_and_the_order_of_rows(people):
    options = {"margins": ["poisson", "bernoulli", "gaussian"], "id": "who", "time": "day"}
    moved = people.assign(x3=(people.x3 + people.who) * (1 + people.who))
    first = cv.fit_group(people, **options)
    second = cv.fit_group(moved.sample(frac=1, random_state=0), n_jobs=2, **options)
    pd.testing.assert_frame_equal(first.to_frame(), second.to_frame())
    assert first.nobs == 12 * 59


def test_group_skips_and_lists_those_it_cannot_fit(people):
    people.loc[people.who == 1, "x1"] = 0
    people = people[(people.who != 2) | (people.day < 4)].astype({"who": float})
    people.loc[719, "who"] = np.nan
    with pytest.warns(cv.CopulaVARWarning, match="2 of 12 people"):
        group = cv.fit_group(people, id="who", time="day")
    assert "'x1' is constant" in group.skipped[1] and "Too few rows" in group.skipped[2]
    assert len(group.individuals) == 10 and len(group.individual_frame()) == 90
    assert "with no 'who'" in group.summary()


def test_group_errors(people):
    with pytest.raises(cv.DataError, match="A group needs two people"):
        cv.fit_group(people[:60], id="who")
    with pytest.raises(cv.DataError, match="no column 'date'"):
        cv.fit_group(people, id="who", time="date")
    twice = pd.concat([people, people[65:66]])
    with pytest.raises(cv.DataError, match="duplicates='merge'"):
        cv.fit_group(twice, id="who", time="day")
    assert cv.fit_group(twice, id="who", time="day", duplicates="last").nobs == 12 * 59


def test_group_is_free_of_short_series_bias():
    stacked = cv.simulate(0.5 * np.eye(2), [cv.Poisson(2), cv.Gaussian()], 400 * 30, seed=4)
    group = cv.fit_group(stacked.assign(id=stacked.index // 30), ["poisson", "gaussian"], id="id")
    assert_allclose(group.coefs[0], 0.5 * np.eye(2), atol=0.03)  # uncorrected, own lags are 0.42


def test_group_tidies_ids_with_a_note(people):
    ids = people.who.astype(str)
    ids = ids.mask(people.day > 30, ids + " ").mask(people.who > 9, "")
    group = cv.fit_group(people.assign(who=ids), id="who", time="day")
    assert list(group.individuals) == list("0123456789")
    assert "Left out 120 rows" in group.notes[0] and "surrounding spaces" in group.notes[1]


def test_group_compares_steps_by_their_size(people):
    with pytest.warns(cv.CopulaVARWarning, match="from 1 for person 0 to 2 for person 11"):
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
    with pytest.raises(cv.DataError, match="12 of the 12: Column 'arm' is constant"):
        cv.fit_group(people.assign(arm=people.who % 2), id="who", columns=["drinks", "arm"])


def test_group_of_people_who_differ_estimates_their_mean():
    rng = np.random.default_rng(5)
    models = [cv.latent_model(0.3 * np.eye(3) + rng.uniform(-0.3, 0.3, (3, 3))) for _ in range(400)]
    parts = [cv.simulate(m.coefs, cv.Gaussian(), 100, sigma_u=m.sigma_u, seed=rng) for m in models]
    group = cv.fit_group(pd.concat(parts, keys=range(400), names=["id"]), "gaussian", id="id")
    errors = group.coefs[0] - np.mean([m.coefs[0] for m in models], axis=0)
    assert abs(errors.diagonal().mean()) < 0.012  # the VAR of the mean correlations is off by 0.025


def test_plots_respect_the_callers_figure(df):
    figure = plt.figure(figsize=(5, 2))
    left, right = figure.subfigures(1, 2)
    result, ax = cv.fit(df, lags=2), right.subplots()
    result.plot_qq(ax=left)
    assert result.plot_network(lag=2, ax=ax) is ax and "lag 2" in ax.get_title()
    assert figure.get_size_inches().tolist() == [5, 2]
