"""A wrong argument gets an error that names it, from every function that takes it."""

import inspect

import numpy as np
import pandas as pd
import pytest

import copulavar as cv

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")

WRONG = {"alpha": ["0.05", 5, None], "adjust": [True, "bonferoni"], "seed": [-1, "one", 0.5]}
COEFS, LIKERT = [[0.3, 0], [0.2, 0.3]], cv.Ordinal([0.3, 0.4, 0.3])


@pytest.fixture(scope="module")
def study():
    return cv.simulate_group(COEFS, LIKERT, 6, 40, seed=1).assign(age=lambda df: 20 + df.id % 4)


@pytest.fixture(scope="module")
def calls(study):
    "Every public function and method, with the arguments that it can't do without."
    options = {"columns": ["x1", "x2"], "time": "day", "trend": "linear"}
    person, other = (cv.fit(study[study.id == who], **options) for who in (1, 2))
    group = cv.fit_group(study, id="id", moderators="age", **options)
    returned = [person.irf(2), person.get_forecast(particles=100), person.test_difference(other)]
    found = [(cv.simulate, [COEFS, LIKERT, 9]), (cv.simulate_group, [COEFS, LIKERT, 2, 9])]
    for result in person, group, *returned:
        names = [name for name in dir(type(result)) if name[0] != "_"]
        methods = [name for name in names if inspect.isfunction(getattr(type(result), name))]
        found += [(getattr(result, name), [other] * (name == "compare")) for name in methods]
    return found


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_argument_is_named(calls, name):
    takers = [call for call in calls if name in inspect.signature(call[0]).parameters]
    assert len(takers) >= 6
    for function, arguments in takers:
        for value in WRONG[name]:
            with pytest.raises(cv.DataError, match=f"^{name} must"):
                function(*arguments, **{name: value})


def test_a_report_needs_a_fit_and_a_path(df, tmp_path):
    result = cv.fit(df)
    with pytest.raises(cv.DataError, match="not SparseResults. Give it the fit itself"):
        cv.write_report(result.sparse(), tmp_path / "out.html")
    with pytest.raises(cv.DataError, match="path must name a file"):
        cv.write_report(result, None)
    assert list(tmp_path.iterdir()) == []


def test_a_report_can_go_to_the_home_folder(df, tmp_path, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    cv.write_report(cv.fit(df[["drinks"]]), "~/out.html")
    assert "drinks" in (tmp_path / "out.html").read_text("utf-8")


def test_a_groups_method_concerns_only_peoples_own_fits(study):
    group = cv.fit_group(study, id="id", time="day", columns=["x1", "x2"], method="paper")
    headings = group.compare(group.individuals[1]).columns.unique(0)
    assert list(headings) == ["Copula VAR", "Copula, paper"]


def test_a_notes_kind_matches_with_spaces_or_underscores():
    x = pd.DataFrame(np.random.default_rng(0).integers(1, 3, (60, 1)))
    (kind,) = (note.kind for note in cv.fit(x).notes if "coded 1" in note)
    assert kind == "two_values" and kind == "two values" and kind in {"two values", "trend"}


def test_the_naive_var_fits_nearly_collinear_lags_with_a_warning():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 2))
    x[:-1, 1] = x[:-1, 0] + 1e-8 * rng.normal(size=199)  # only the last row tells them apart
    with pytest.warns(cv.CopulaVARWarning, match="nearly collinear"):
        result = cv.fit_naive(x)
    expected = np.linalg.lstsq(np.c_[np.ones(199), x[:-1]], x[1:])[0][1:]
    np.testing.assert_allclose(result.params, expected, rtol=1e-4)
