"""Every input ends in a stationary fit with finite standard errors, or in a DataError."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copulavar as cv

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")


def assert_sound(result):
    assert result.is_stable()
    assert np.linalg.eigvalsh(result.sigma_u)[0] > 0
    assert np.isfinite(result.to_frame().select_dtypes("number")).all(axis=None)
    assert (result.bse > 0).all(axis=None)


@pytest.mark.parametrize("fit", [cv.fit, cv.fit_naive])
def test_one_nan_is_a_gap_with_a_note(df, fit):
    df.loc[20, "affect"] = np.nan
    result = fit(df)
    assert_sound(result)
    assert "147 to 149 pairs" in " ".join(result.notes)


@pytest.mark.parametrize("fit", [cv.fit, cv.fit_naive, cv.select_order])
@pytest.mark.parametrize(
    "column, message",
    [
        (lambda df: df.affect.mask(df.index == 9, np.inf), "'odd' has 1 infinite"),
        (lambda df: df.affect.mask(df.index == 9, -np.inf), "'odd' has 1 infinite"),
        (0, "'odd' is constant"),
        (np.nan, "no values in 'odd'"),
        (lambda df: 10 * df.affect, "'affect', 'odd' are collinear"),
        (lambda df: 1 - df.exercise, "'exercise', 'odd' are collinear"),
        (lambda df: df.drinks + df.affect, "'drinks', 'affect', 'odd' are collinear"),
        (lambda df: (10 * df.affect).mask(df.index % 4 == 0), "'affect', 'odd' are collinear"),
        (["red", "green", "blue"] * 50, "'odd' has 3 labels"),
    ],
)
def test_unusable_column_is_named(df, fit, column, message):
    with pytest.raises(cv.DataError, match=message):
        fit(df.assign(odd=column), columns=[*df, "odd"])


def test_collinearity_is_found_in_either_order_and_in_ranks(df):
    for odd in 10 * df.affect, np.exp(df.affect):
        for order in ["odd", "drinks", "affect"], ["affect", "drinks", "odd"]:
            with pytest.raises(cv.DataError, match="collinear"):
                cv.fit(df.assign(odd=odd)[order])


@pytest.mark.parametrize("row", [0, 70, 149])
def test_single_one_is_fitted_with_a_warning_that_names_it(df, row):
    with pytest.warns(cv.CopulaVARWarning, match="'binge' differs from 0 on only 1 "):
        assert_sound(cv.fit(df.assign(binge=df.index == row)))


@pytest.mark.parametrize(
    "options, message",
    [
        ({"margins": {"affect": "poisson"}}, "'affect' can't have a poisson margin"),
        ({"margins": {"affect": "zip"}}, "not a whole number"),
        ({"margins": {"drinks": "bernoulli"}}, "'drinks' can't have a bernoulli margin"),
        ({"margins": {"drinks": "gamma"}}, "'gamma' for column 'drinks' is unknown"),
        ({"margins": {"drink": "poisson"}}, "no column 'drink'"),
        ({"margins": ["poisson"]}, "1 margins for the 3 columns"),
        ({"margins": cv.Poisson(2)}, "Give its name, 'poisson'"),
        ({"columns": []}, "empty"),
        ({"columns": ["drinks", "affect"], "time": "affect"}, "both place the rows"),
        ({"lags": 0}, "lags must be"),
        ({"time": 0}, "time must be a column"),
        ({"day": ["a", "b"]}, "day must be a column"),
        ({"columns": 3}, "no column .3."),
        ({"lags": 41}, "limit is 120"),
        ({"method": "ols"}, "method must be"),
        ({"bandwidth": -1}, "bandwidth must be"),
        ({"bandwidth": "auto"}, "bandwidth must be"),
    ],
)
def test_bad_option(df, options, message):
    with pytest.raises(cv.DataError, match=message):
        cv.fit(df, **options)


def test_counts_past_the_limit(df):
    with pytest.raises(cv.DataError, match="from 0 to 10,000,000"):
        cv.fit(df.assign(drinks=df.drinks * 10**8), {"drinks": "poisson"})


def test_too_many_lags_is_reported_as_such():
    with pytest.raises(cv.DataError, match="Too few rows for 11 columns and 10 lags"):
        cv.fit(np.random.default_rng(0).normal(size=(99, 11)), lags=10)


@pytest.mark.parametrize(
    "d, T, margin",
    [(7, 40, cv.Ordinal([0.1, 0.2, 0.4, 0.2, 0.1])), (10, 50, cv.Ordinal([0.75, 0.18, 0.07]))],
)
def test_many_correlated_items_in_a_short_series(d, T, margin):
    for seed in range(10):
        items = cv.simulate(0.3 * np.eye(d), margin, T, sigma_u=0.4 * np.eye(d) + 0.6, seed=seed)
        assert_sound(cv.fit(items))


@pytest.mark.parametrize("T", range(1, 16))
def test_tiny_series(df, T):
    if T < 6:
        with pytest.raises(cv.DataError, match="Too few rows"):
            cv.fit(df[:T], "gaussian")
    else:
        assert_sound(cv.fit(df[5 : 5 + T]))


def test_doubts_are_warned_and_noted(df):
    rng = np.random.default_rng(1)
    for frame, margins, message in [
        (df.assign(drinks=rng.negative_binomial(1, 0.2, 150)), {"drinks": "poisson"}, "Try negbin"),
        (df.assign(affect=df.affect + np.linspace(0, 3, 150)), None, "trend in 'affect'"),
        (df.assign(id=df.index // 50), None, "fit_group with id='id'"),
        (df.assign(drinks=df.drinks.mask(df.index == 3, -99)), None, "missing=-99"),
    ]:
        with pytest.warns(cv.CopulaVARWarning, match=message):
            assert message in " ".join(cv.fit(frame, margins).notes)


@pytest.mark.filterwarnings("error")
def test_clean_data_give_no_note_and_are_left_unchanged(df, margins):
    df["exercise"] += 1
    before = df.copy()
    assert cv.fit(df, margins).notes == ["Column 'exercise': 2 is coded 1 and 1 is 0."]
    pd.testing.assert_frame_equal(df, before)


def test_two_parameter_margin_at_its_limit_says_so(df):
    result = cv.fit(df.assign(a=df.drinks.clip(1, 2), b=df.exercise), {"a": "negbin", "b": "zip"})
    assert [margin.name for margin in result.margins.values()] == ["poisson", "poisson"]
    assert "no need for a negbin margin" in " ".join(result.notes)


@pytest.mark.parametrize("units", [1e-20, 1, 1e20])
def test_naive_fit_names_a_column_that_the_past_determines(df, units):
    for exact in (df.affect.shift(1), df.index % 2):
        with pytest.raises(cv.DataError, match="predicts column 'exact' exactly"):
            cv.fit_naive(df.assign(exact=exact * units), columns=["affect", "exact"])
    assert cv.fit_naive(df.assign(affect=df.affect * units)).is_stable()


ODD_COLUMNS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "coin": lambda rng, n: rng.random(n) < 0.5,
    "rare": lambda rng, n: rng.random(n) < 0.06,
    "likert": lambda rng, n: rng.choice(5, n, p=[0.7, 0.15, 0.08, 0.05, 0.02]),
    "counts": lambda rng, n: rng.poisson(10 ** rng.uniform(-1, 3), n),
    "skewed": lambda rng, n: rng.negative_binomial(0.3, 0.02, n),
    "walk": lambda rng, n: rng.normal(size=n).cumsum(),
    "line": lambda rng, n: np.arange(n) * 0.5,
    "alternating": lambda rng, n: np.arange(n) % 2,
    "cycle": lambda rng, n: np.arange(n) % 3,
    "switch": lambda rng, n: np.arange(n) > rng.integers(n),
    "huge": lambda rng, n: rng.standard_cauchy(n) * 1e100,
    "offset": lambda rng, n: 1e9 + rng.normal(size=n) * 1e-4,
    "words": lambda rng, n: rng.choice(["yes", "No", "NA"], n),
}


def odd_frame(kinds, n, missing, echo, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({f"{k}{i}": ODD_COLUMNS[k](rng, n) for i, k in enumerate(kinds)})
    if echo is not None:  # a copy of the first column, shifted or with one value changed
        frame["echo"] = frame.iloc[:, 0].shift(echo).mask(frame.index == 1, frame.iloc[0, 0])
    return frame.mask(rng.random(frame.shape) < missing)


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.builds(
        odd_frame,
        st.lists(st.sampled_from(list(ODD_COLUMNS)), min_size=1, max_size=5),
        st.sampled_from([2, 5, 8, 12, 20, 40, 90]),
        st.sampled_from([0, 0, 0.1, 0.5]),
        st.sampled_from([None, None, 0, 1]),
        st.integers(0, 2**30),
    ),
    st.sampled_from([None, None, "gaussian", "ordinal", "poisson", "negbin", "zip"]),
    st.integers(1, 3),
)
def test_odd_frames(frame, margins, lags):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            result = cv.fit(frame, margins, lags=lags)
        except cv.DataError as error:
            assert str(error).endswith(".")
        else:
            assert_sound(result)
            assert "nan" not in result.summary()


DATES = pd.date_range("2024-01-01", periods=150)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda df: df.assign(date=DATES),
        lambda df: df.assign(when=DATES.strftime("%d.%m.%Y")),
        lambda df: df.set_axis(DATES.date),
    ],
)
def test_rows_out_of_time_order_get_a_warning(df, margins, arrange):
    assert cv.fit(arrange(df), margins).notes == []
    with pytest.warns(cv.CopulaVARWarning, match="not in time order"):
        cv.fit(arrange(df)[::-1], margins)


def test_ids_in_the_index_and_nines_in_a_yes_no_item_get_a_warning(df):
    with pytest.warns(cv.CopulaVARWarning, match="several people"):
        cv.fit(df.assign(id=df.index // 50).set_index("id"))
    with pytest.warns(cv.CopulaVARWarning, match="missing=9"):
        cv.fit(df.assign(exercise=df.exercise.mask(df.index % 10 == 0, 9)))


def test_labels_and_numbers_are_not_lost_on_the_way_in(df):
    doubled = df.assign(drinks=pd.Categorical(2 * df.drinks, ordered=True))
    result = cv.fit(doubled, pd.Series({"affect": "gaussian", "drinks": "poisson"}))
    assert result.margins["drinks"].lam == 2 * df.drinks.mean()


def test_what_reading_left_open_or_repaired_reaches_the_fit(df, tmp_path):
    steps = [f"{n:,}".replace(",", ".") for n in (np.exp(df.affect) * 100).astype(int)]
    table = df[["drinks"]].assign(steps=steps).to_csv(sep=";", index=False)
    (path := tmp_path / "steps.csv").write_text("A title\n" + table)
    with pytest.raises(cv.DataError, match="'steps'.*decimal="):
        cv.fit(cv.read(path))
    assert "starts on line 2" in cv.fit(cv.read(path, decimal=",")).notes[0]


def test_notes_have_warnings_first_and_one_of_each_kind(df):
    coded = df.assign(exercise=df.exercise + 1, late=(df.drinks > 1) * 5, affect=df.affect.cumsum())
    coded.loc[20, "drinks"] = np.nan
    result = cv.fit(coded)
    kinds = {note.kind: note for note in result.notes}
    assert len(kinds) == len(result.notes) and result.notes[0].severity == "warning"
    assert kinds["two values"].columns == ("exercise", "late")
    assert kinds["trend"].columns == ("affect",) and "--id" not in kinds["trend"]
    summary = " ".join(result.summary().split())
    assert kinds["trend"] in summary and kinds["pairs"] not in summary
