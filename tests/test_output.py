"""Figures and reports, with many columns, other scripts, a user's settings and a failing disk."""

import errno
import os
import subprocess
import sys
from unittest.mock import patch

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

import copulavar as cv
from copulavar.display import lettering
from copulavar.display.networks import plot_networks
from copulavar.report import report_html
from copulavar.report.html import picture

DF = cv.simulate([[0.4, 0], [0.4, 0.3]], cv.Poisson(2), 80, seed=1)
ONE = cv.fit(DF[["x1"]])


@pytest.mark.parametrize("d", [3, 4, 6, 8, 15, 20, 60, 120])
def test_arrows_clear_other_nodes_and_end_at_their_outcome(d):
    pairs = [(0, k) for k in range(d)] + [(k, 0) for k in range(1, d)]
    table = pd.DataFrame(pairs, columns=["predictor", "outcome"]).astype(str)
    table = table.assign(estimate=0.9, ci_low=0.8, ci_high=1.0)
    ax = plot_networks({"": table}, [str(k) for k in range(d)], Figure)
    nodes = [patch for patch in ax.patches if isinstance(patch, Circle)]
    heads = [patch for patch in ax.patches if isinstance(patch, Polygon)]
    centres = np.array([node.center for node in nodes])
    for (source, target), line, head in zip(pairs, ax.lines[:-3], heads, strict=True):
        points = np.vstack([line.get_xydata(), head.get_xy()])
        distances = np.linalg.norm(points[:, None] - centres, axis=2) / nodes[0].radius
        assert np.delete(distances, [source, target], axis=1).min() > 1.1
        assert distances[0, source] < 1.5 and distances[len(line.get_xydata()), target] < 1.5


def test_a_fit_of_sixteen_columns_is_drawn():
    result = cv.fit(cv.simulate(0.5 * np.eye(16), cv.Gaussian(), 200, seed=2), "gaussian")
    assert "<img" in picture(result.plot_network, "networks")


@pytest.mark.filterwarnings("error")
def test_names_in_another_script_get_a_font():
    result = cv.fit(DF.set_axis(["压力", "すいみん"], axis=1))
    if lettering.stand_ins(result.names):
        pytest.skip("no Chinese or Japanese font is installed")
    plots = [result.plot_network, result.plot_series, result.plot_qq, result.plot_intervals]
    for plot in [*plots, result.plot_acorr]:
        plot(ax=Figure).figure.draw_without_rendering()  # a missing glyph would warn


@pytest.mark.filterwarnings("error")
def test_names_that_no_font_has_get_a_key(monkeypatch):
    monkeypatch.setattr(lettering, "fallbacks", lambda missing: ((), missing))
    result = cv.fit(DF[["x1"]].set_axis(["压力"], axis=1))
    with pytest.warns(cv.CopulaVARWarning, match="No installed font can draw '压力'"):
        assert result.plot_qq(ax=Figure).get_title().startswith("item 1")
    assert "item 1 is 压力" in report_html(result)


def test_a_report_ignores_the_users_settings_and_keeps_them():
    plain = picture(ONE.plot_qq, "")
    with style.context(["dark_background", {"text.usetex": True, "savefig.bbox": "tight"}]):
        before = mpl.rcParams.copy()
        assert picture(ONE.plot_qq, "") == plain
        assert dict.items(mpl.rcParams) == dict.items(before)


@pytest.mark.parametrize("backend, kept", [("not_installed", False), ("pdf", True)])
def test_a_report_needs_no_backend(backend, kept):
    program = f"""
import os, copulavar as cv
from copulavar.report.html import picture
assert "<img" in picture(cv.fit(cv.simulate([[0.5]], cv.Poisson(2), 50, seed=1)).plot_qq, "")
import matplotlib
assert os.environ["MPLBACKEND"] == {backend!r}
assert not {kept} or matplotlib.get_backend() == {backend!r}
"""
    subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"MPLBACKEND": backend}, check=True
    )


def test_a_report_is_written_whole_or_not_at_all(tmp_path):
    (path := tmp_path / "report.html").write_text("old")
    full = patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device"))
    with full, pytest.raises(cv.DataError, match="No space left"):
        cv.write_report(ONE, path)
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["report.html"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_report_keeps_a_link_and_its_targets_mode(tmp_path):
    (path := tmp_path / "report.html").touch(0o600)
    (link := tmp_path / "latest.html").symlink_to(path)
    cv.write_report(ONE, link, source="caf\udce9.csv")
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600
    assert path.read_text("utf-8").endswith("</html>")


@pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")
def test_warnings_come_first_in_the_readers_own_terms():
    shifted = pd.DataFrame({"mood": np.arange(80) / 10 + DF.x1})
    result = cv.fit(shifted)
    summary, page = result.summary(), report_html(result, command=True)
    assert summary.index("Warnings") < summary.index("Temporal effects")
    overview = "80 occasions, none missed; a step is one row."
    assert summary.splitlines()[1] == overview and page.index(overview) < page.index("Warnings")
    assert page.index("Warnings") < page.index("<table")
    assert "cv.fit_group" in summary and "--id" not in summary
    assert "--id" in page and "cv.fit_group" not in page


@pytest.mark.parametrize(
    "ask",
    [
        lambda: ONE.irf(10**5),
        lambda: ONE.acorr(10**9),
        lambda: ONE.plot_acorr(10**9),
        lambda: cv.simulate([[0.5]], cv.Poisson(2), 10**10),
        lambda: cv.select_order(DF, maxlags=10**9),
    ],
)
def test_what_would_not_fit_in_memory_is_refused(ask):
    with pytest.raises(cv.DataError, match="limit"):
        ask()
