"""Time options, networks and tests, through the public interface."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulavar as cv

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")


@pytest.fixture(autouse=True)
def no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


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


def test_plots_respect_the_callers_figure(df):
    figure = plt.figure(figsize=(5, 2))
    left, right = figure.subfigures(1, 2)
    result, ax = cv.fit(df, lags=2), right.subplots()
    result.plot_qq(ax=left)
    assert result.plot_network(lag=2, ax=ax) is ax and "lag 2" in ax.get_title()
    assert figure.get_size_inches().tolist() == [5, 2]
