"""Pruning, centrality and pictures, as users call them, on up to twenty items."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.display.networks import plot_networks
from copulavar.report import report_html
from copulavar.results import networks
from copulavar.teaching.examples import LIKERT, ring_model

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")


def ring(d, T, margin=LIKERT):
    return cv.simulate(ring_model(d).coefs, margin, T, sigma_u=ring_model(d).sigma_u, seed=1)


@pytest.fixture(scope="module")
def twenty():
    return cv.fit(ring(20, 300))


def assert_finds_the_ring(pruned, d):
    truth, found = ring_model(d).coefs[0] != 0, pruned.coefs[0] != 0
    assert found[truth].mean() > 0.93 and found[~truth].mean() < 0.1
    first, second = np.triu_indices(d, 1)
    real, kept = first // 2 == second // 2, pruned.contemporaneous()["estimate"] != 0
    assert kept[real].all() and kept[~real].mean() < 0.2 and pruned.is_stable()


def test_pruning_twenty_items_lowers_the_error(twenty):
    before, pruned = twenty.coefs.copy(), twenty.sparse()
    assert_finds_the_ring(pruned, 20)
    errors = [np.linalg.norm(fit.coefs - ring_model(20).coefs) for fit in (pruned, twenty)]
    assert errors[0] < 0.65 * errors[1]
    assert np.count_nonzero(twenty.sparse(1).coefs) < np.count_nonzero(pruned.coefs)
    assert list(pruned.to_frame()) == ["outcome", "predictor", "lag", "estimate"]
    assert (twenty.coefs == before).all()


def test_the_note_on_chance_edges_is_about_right():
    pruned = cv.fit(cv.simulate(0.3 * np.eye(16), LIKERT, 150, seed=1)).sparse()
    (note,) = (note for note in pruned.notes if note.kind == "chance edges")
    said = int(re.search(r"about (\d+)", note)[1])
    assert abs(np.count_nonzero(pruned.coefs) - 16 - said) < 2.5 * said**0.5


def test_pruning_a_group():
    coefs, sigma_u = ring_model(6)
    data = cv.simulate_group(coefs, LIKERT, 30, 40, sigma_u=sigma_u, missing=0.1, seed=1)
    assert_finds_the_ring(cv.fit_group(data, id="id", time="day").sparse(), 6)
    two = cv.fit_group(data[data["id"].isin(data["id"].unique()[:2])], id="id", time="day", lags=2)
    assert np.count_nonzero(two.sparse().coefs) < 15  # two people can't show much


def test_a_trend_in_the_model_leaves_no_edges():
    data = ring(6, 500, cv.Gaussian()).add(np.linspace(0, 4, 500), axis=0)
    assert_finds_the_ring(cv.fit(data, "gaussian", trend="linear").sparse(), 6)


@pytest.mark.parametrize("fit", [cv.fit, cv.fit_naive])
def test_pruning_ignores_units_and_the_order_of_columns(fit):
    data = ring(4, 150, cv.Gaussian())
    first = fit(data, "gaussian", lags=2).sparse()
    second = fit((data * [1, 1e4, 1, 1e-3]).iloc[:, ::-1], "gaussian", lags=2).sparse()
    assert ((first.coefs != 0) == (second.coefs[:, ::-1, ::-1] != 0)).all()
    assert_allclose(*(np.sort(each.contemporaneous()["estimate"]) for each in (first, second)))


def test_an_explosive_pruning_is_damped_with_a_note(monkeypatch):
    monkeypatch.setattr(networks, "pruned_coefficients", lambda model, gamma: 1.2 * np.eye(2))
    pruned = cv.fit(ring(2, 80)).sparse()
    assert pruned.is_stable() and "damped" in [note.kind for note in pruned.notes]


@pytest.mark.parametrize("gamma", [-0.1, 2, np.nan, "0.5", None, True])
def test_a_bad_gamma_is_refused(twenty, gamma):
    with pytest.raises(cv.DataError, match="gamma must be"):
        twenty.sparse(gamma)


def test_one_column_has_a_sparse_model_and_no_centrality():
    result = cv.fit(ring(2, 80)[["x1"]])
    assert_allclose(result.sparse().coefs, result.coefs)
    assert "x1 → x1" in result.sparse().summary()
    with pytest.raises(cv.DataError, match="needs two"):
        result.centrality()


def test_centrality_adds_up_the_tables():
    result = cv.fit(ring(4, 150), lags=2)
    table = result.centrality(0.1).set_index(["measure", "variable"])
    effects, within = result.to_frame().query("outcome != predictor"), result.contemporaneous()
    within = pd.concat([within, within.assign(first=within["second"])])
    for side, edges, by in [
        ("in_", effects, "outcome"),
        ("out_", effects, "predictor"),
        ("", within, "first"),
    ]:
        sums = edges["estimate"].groupby(edges[by].to_numpy())
        assert_allclose(table.loc[side + "expected_influence", "estimate"], sums.sum())
        assert_allclose(table.loc[side + "strength", "estimate"], sums.agg(lambda e: e.abs().sum()))
        assert (
            table.loc[side + "strength"][["std_error", "p_value", "ci_low"]].isna().all(axis=None)
        )
    from_first = np.array(
        [[name.endswith("x1") and i > 0 for i in range(4)] for name in result.params.index]
    )
    test = result.wald_test(from_first.ravel())
    assert_allclose(table.loc[("out_expected_influence", "x1"), "p_value"], test.pvalue, rtol=0.05)


def outline(text):
    "A text's own rectangle on the page, which may be turned."
    angle, box = text.get_rotation(), text.get_window_extent()
    text.set_rotation(0)
    half = text.get_window_extent().size / 2
    place = Affine2D().rotate_deg(angle).translate(*(box.min + box.size / 2))
    return Path(place.transform(Bbox([-half, half]).corners()[[0, 1, 3, 2, 0]]))


@pytest.mark.parametrize("d", [3, 5, 9, 12, 20])
@pytest.mark.parametrize("name", ["Q{}", "HOW WORRIED WERE YOU JUST NOW {}"])
def test_labels_neither_meet_nor_leave_the_figure(d, name):
    names = [name.format(k) for k in range(d)]
    pairs = [(k, (k + step) % d) for k in range(d) for step in ([0, 1, 2] if d < 10 else [d // 3])]
    table = pd.DataFrame(np.array(names)[pairs], columns=["predictor", "outcome"])
    ax = plot_networks({"": table.assign(estimate=-0.33)}, names, Figure)
    ax.figure.draw_without_rendering()
    outlines = [outline(text) for text in ax.texts]
    assert len(outlines) > 1.5 * d
    assert not any(a.intersects_path(b) for a, b in combinations(outlines, 2))
    corners = np.vstack([path.vertices for path in outlines])
    assert ax.figure.bbox.count_contains(corners) == len(corners)


def test_plots_of_twenty_items_stay_small(twenty):
    for figure in twenty.irf(5).plot(ax=Figure), twenty.plot_acorr(ax=Figure):
        assert isinstance(figure, Figure) and len(figure.axes) == 1
    ax = twenty.plot_intervals(ax=Figure)
    assert len(ax.get_yticks()) == 50 and "50 of 400" in ax.get_xlabel()
    ax = twenty.plot_network("temporal", alpha=0.9, ax=Figure)
    assert "the 60 strongest" in ax.get_title()
    assert_allclose(
        twenty.plot_heatmap("temporal", ax=Figure).images[0].get_array(), twenty.coefs[0]
    )


def test_a_large_report_leads_with_the_networks_and_folds_its_tables(twenty):
    page = report_html(twenty)
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[:4] == ["Networks", "Findings", "Pruned networks", "Centrality"]
    assert (
        page.count("<tr") > 600 and re.sub("(?s)<details>.*?</details>", "", page).count("<tr") < 30
    )
