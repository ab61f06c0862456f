"""Tables of every kind become the same numbers, or a message that names the fault."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from copulavar.diary.answers import recode
from copulavar.diary.column_roles import default_columns, id_columns
from copulavar.diary.frames import as_frame, require
from copulavar.diary.options import Options
from copulavar.diary.selection import select
from copulavar.messages import DataError

NAN = np.nan


def numbers_in(frame, names):
    return np.column_stack([recode(frame, name).values for name in names])


@pytest.mark.parametrize(
    ("data", "names", "expected"),
    [
        (np.array([[1, 2], [3, 4]]), ["x1", "x2"], [[1, 2], [3, 4]]),
        (np.array([1, 2]), ["x1"], [[1], [2]]),
        ([[1, "yes"], [None, "no"]], ["x1", "x2"], [[1, 1], [NAN, 0]]),
        (np.ma.masked_equal([[1, 9], [3, 4]], 9), ["x1", "x2"], [[1, NAN], [3, 4]]),
        ({"a": [1, 2], 7: [3, 4]}, ["a", "7"], [[1, 3], [2, 4]]),
        ([{"a": 1}, {"a": 2}], ["a"], [[1], [2]]),
        (pd.Series([1, 2]), ["x1"], [[1], [2]]),
        (pd.Series([1, 2], name="mood"), ["mood"], [[1], [2]]),
        (pd.DataFrame({("a", "b"): [1], ("c", ""): [2]}), ["a_b", "c"], [[1, 2]]),
    ],
)
def test_kinds_of_table(data, names, expected):
    frame = as_frame(data)
    assert list(frame.columns) == names
    assert_array_equal(numbers_in(frame, names), expected)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (Path("diary.csv"), "cv.read"),
        (None, "NoneType"),
        (np.zeros((2, 2, 2)), "2-D"),
        ([[1, 2], [3]], "row 1 has 1"),
        ({"a": [1, 2], "b": [1]}, "same length"),
        ([], "no rows"),
        (pd.DataFrame(index=[1]), "no columns"),
    ],
)
def test_not_a_table(data, message):
    with pytest.raises(DataError, match=message):
        as_frame(data)


def test_the_users_frame_is_left_alone():
    data = pd.DataFrame({0: [1.0, 2.0]}, index=[5, 6])
    frame = as_frame(data)
    select(frame, Options(columns="0")).values[:] = 0
    assert list(frame.index) == [5, 6]
    assert data.to_dict("list") == {0: [1.0, 2.0]}


def test_polars():
    pl = pytest.importorskip("polars")
    noon = dt.datetime(2024, 7, 1, 12)
    data = pl.DataFrame(
        {
            "level": pl.Series(["low", None, "high"], dtype=pl.Enum(["low", "mid", "high"])),
            "count": [1, None, 3],
            "flag": [True, None, False],
            "word": pl.Series(["yes", "no", None], dtype=pl.Categorical),
            "when": pl.Series([noon] * 3).dt.replace_time_zone("Europe/Paris"),
        }
    )
    frame = as_frame(data.lazy())
    names = default_columns(frame, ())[0]
    expected = [[0, 1, 1, 1], [NAN, NAN, NAN, 0], [2, 3, 0, NAN]]
    assert_array_equal(numbers_in(frame, names), expected)
    assert frame["when"][0] == pd.Timestamp(noon, tz="Europe/Paris")


@pytest.mark.parametrize(
    ("names", "message"),
    [(["Mod"], "mean 'mood'.*'a'"), (["mood", "mood"], "twice in margins"), (["a"], "2 columns")],
)
def test_require(names, message):
    with pytest.raises(DataError, match=message):
        require(pd.DataFrame([[1, 2, 3]], columns=["mood", "a", "a"]), names, "margins")


RATINGS = np.random.default_rng(0).integers(1, 6, 30)
DATES = pd.date_range("2024-01-01", periods=30)
UNIX = 1_700_000_000 + 9000 * np.arange(30)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *[(name, RATINGS) for name in ["ID", "ID.1", "participant", "subject_nr", "userId"]],
        *[(name, RATINGS) for name in ["Unnamed: 0", "rownames", "study_day", "dayno", "Beep"]],
        ("person", np.repeat([4, 2], 15)),
        ("X", np.arange(1, 31)),
        ("X", np.delete(np.arange(33), [2, 5, 20])),
        ("X", np.tile(np.arange(15), 2)),
        ("X", pd.array(np.arange(30), dtype="Int64")),
        ("when", DATES),
        ("when", DATES.to_period()),
        ("when", DATES.date),
        ("when", DATES.strftime("%d/%m/%Y")),
        ("when", DATES.strftime("%H:%M")),
        ("when", DATES.strftime("%Y%m%d").astype(int)),
        ("sent", np.r_[0, UNIX[1:]]),
        ("sent", UNIX * 1000.0),
    ],
)
def test_bookkeeping_is_left_out(name, cells):
    names, notes = default_columns(pd.DataFrame({name: cells, "mood": RATINGS}), ())
    assert names == ["mood"]
    assert repr(name) in notes[0]


def test_items_are_kept():
    items = ["anxiety", "avoid", "screen_time", "sleep_time", "day_quality", "patient", "x", "N"]
    items += ["response_time", "hours", "valid", "Unnamed: 3", "time_alone", "睡眠", "3", "PAID"]
    frame = pd.DataFrame(dict.fromkeys(items, RATINGS))
    frame = frame.assign(date=RATINGS % 2, rare=np.arange(30) // 29, revenue=RATINGS * 1e9)
    assert default_columns(frame, ()) == (list(frame.columns), [])
    assert default_columns(pd.DataFrame({"a": [1, 2, 3]}), ()) == (["a"], [])


def test_reserved_columns_need_no_note():
    frame = pd.DataFrame(dict.fromkeys(["id", "day", "beep", "mood"], RATINGS))
    assert default_columns(frame, ["id", "day", "beep"]) == (["mood"], [])
    with pytest.raises(DataError, match="No column is left"):
        default_columns(frame[["id", "day"]], ())


@pytest.mark.parametrize(
    ("cells", "expected", "labels"),
    [
        ([True, False, True], [1, 0, 1], None),
        ([1, 2, np.inf], [1, 2, np.inf], None),
        (pd.array([True, None, False], dtype="boolean"), [1, NAN, 0], None),
        (pd.array([1.5, None, 2], dtype="Float64"), [1.5, NAN, 2], None),
        (pd.arrays.SparseArray([0, 2, 0]), [0, 2, 0], None),
        ([True, None, Decimal("2.5"), pd.NA, "4"], [1, NAN, 2.5, NAN, 4], None),
        ([" 1", "NA", "2.5", ""], [1, NAN, 2.5, NAN], None),
        ([None, None], [NAN, NAN], None),
        (["YES ", "no", "y", None], [1, 0, 1, NAN], ("no", "YES")),
        (["yes", "yes"], [1, 1], ("no", "yes")),
        (["TRUE", False, "false"], [1, 0, 0], ("false", "TRUE")),
        (["work", "Home", "home "], [1, 0, 0], ("Home", "work")),
        (["none", "some"], [0, 1], ("none", "some")),
        (pd.Categorical([10, None, 2]), [10, NAN, 2], None),
        (pd.Categorical(["a", "c"], ["c", "b", "a"], ordered=True), [2, 0], ("c", "b", "a")),
    ],
)
def test_codings(cells, expected, labels):
    coded = recode(pd.DataFrame({"item": cells}), "item")
    assert_array_equal(coded.values, expected)
    assert coded.labels == dict(enumerate(labels or ()))


def test_recoding_is_noted():
    notes = recode(pd.DataFrame({"place": ["work", "home", "n/a"]}), "place").notes
    assert "'n/a' read as missing" in notes[0] and "'work' is coded 1" in notes[1]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["red", "green", "blue"], "3 labels.*ordered=True.*indicator"),
        (pd.Categorical(["yes", "no", "maybe"]), "3 labels"),
        (["1", "oops", "1"], "'oops' among numbers, in row 11"),
        (DATES[:3], "dates"),
        (["2024-01-01", "2024-01-02", "2024-01-01"], "dates"),
        (DATES[:3].date, "2024-01-01"),
        ([1j, 2, 3], "complex"),
        ([[1], [2], [3]], "lists"),
    ],
)
def test_refusals(cells, message):
    with pytest.raises(DataError, match=f"'item'.*{message}"):
        recode(pd.DataFrame({"item": cells}, index=[10, 11, 12]), "item")


@pytest.mark.parametrize(
    ("name", "cells", "found"),
    [
        ("ID", [1] * 6 + [2] * 6, True),
        ("connectionId", ["a", "b"] * 6, True),
        ("subject", pd.Categorical(["a", "b", "c"] * 4), True),
        ("pid", pd.array([1, 2, None] * 4, dtype="Int64"), True),
        ("patient", [1] * 6 + [2] * 6, True),
        ("patient", [1, 2] * 6, False),  # a rating: "I felt patient"
        ("mood", [1] * 6 + [2] * 6, False),
        ("day", [1] * 6 + [2] * 6, False),
        ("ID", [7] * 12, False),
        ("ID", [7, NAN] * 6, False),
        ("ID", ["p07", "", "NA"] * 4, False),
        ("ID", pd.Categorical(["a"] * 12, categories=["a", "b"]), False),
        ("ID", range(12), False),
        ("ID", [1, 2, 3] + [NAN] * 9, False),
        ("ID", [[1], [2]] * 6, False),
    ],
)
def test_id_columns_tell_several_people_apart(name, cells, found):
    frame = pd.DataFrame({"sleep": np.arange(12) % 5, name: cells})
    assert id_columns(frame, skip=["sleep"]) == [name] * found
    assert id_columns(frame, skip=[name]) == []
