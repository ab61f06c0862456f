"""Each remedy that a message offers is followed, and must give the fit of a clean file."""

import io
import os
import re
import shlex
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")
RNG, N = np.random.default_rng(0), 60
CLEAN = pd.DataFrame(
    {
        "date": pd.date_range("2024-03-01", periods=N).strftime("%Y-%m-%d"),
        "mood": RNG.integers(1, 6, N),
        "worry": RNG.integers(1, 6, N),
    }
)
ODD = CLEAN.index % 9 == 4
GAPPY = CLEAN.assign(worry=CLEAN.worry.mask(ODD))
SLIDER = CLEAN.assign(mood=np.r_[99, 99, RNG.integers(0, 101, N - 2)])
PROMPTS = CLEAN.assign(date=CLEAN.date[CLEAN.index // 3].array, beep=CLEAN.index % 3 + 1)
GROUP = CLEAN.assign(id=CLEAN.index // 15, date=CLEAN.date[CLEAN.index % 15].array)
AGREE = dict(enumerate(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"], 1))
ENDS = {1: "Not at all", 2: "2", 3: "3", 4: "4", 5: "Very much"}
WIDE = GROUP.assign(day=GROUP.index % 15).pivot(index="id", columns="day")[["mood", "worry"]]
WIDE = WIDE.set_axis([f"{item}_{day}" for item, day in WIDE], axis=1).reset_index()
TWO_FORMS = pd.concat([CLEAN.drop(columns="mood"), CLEAN.drop(columns="worry")])[list(CLEAN)]
BY_DATE, BY_BEEP = "--time date", "--day date --beep beep"

# The export, the flags of the first try, the clean table, and its flags.
CASES = {
    "one scale": (CLEAN.replace(AGREE), BY_DATE, CLEAN, BY_DATE),
    "worded ends": (CLEAN.assign(mood=CLEAN.mood.map(ENDS)), BY_DATE, CLEAN, BY_DATE),
    "scale and no answer": (GAPPY.replace(AGREE).fillna("Don't know"), BY_DATE, GAPPY, BY_DATE),
    "numbered no answer": (GAPPY.astype(object).fillna("6 = No answer"), BY_DATE, GAPPY, BY_DATE),
    "status word": (GAPPY.astype(object).fillna("timed out"), BY_DATE, GAPPY, BY_DATE),
    "code": (GAPPY.fillna(-99), BY_DATE, GAPPY, BY_DATE),
    "code that is an answer elsewhere": (
        SLIDER.assign(worry=GAPPY.worry.fillna(99)),
        BY_DATE,
        SLIDER.assign(worry=GAPPY.worry),
        BY_DATE,
    ),
    "constant": (CLEAN.assign(arm=2), BY_DATE, CLEAN, BY_DATE),
    "long": (CLEAN.melt("date"), BY_DATE, CLEAN, BY_DATE),
    "long in other words": (CLEAN.melt("date", None, "what", "level"), BY_DATE, CLEAN, BY_DATE),
    "wide": (WIDE, "", GROUP, f"--id id {BY_DATE}"),
    "two forms": (TWO_FORMS, BY_DATE, CLEAN, BY_DATE),
    "double entry": (pd.concat([CLEAN, CLEAN[:1].assign(mood=3)]), BY_DATE, CLEAN, BY_DATE),
    "prompts": (PROMPTS, BY_DATE, PROMPTS, BY_BEEP),
    "unused prompts": (PROMPTS, "--columns mood,worry", PROMPTS, BY_BEEP),
    "unused dates": (CLEAN[~ODD], "--columns mood,worry", CLEAN[~ODD], BY_DATE),
    "unsorted": (CLEAN[::-1], "", CLEAN, BY_DATE),
    "people": (GROUP, BY_DATE, GROUP, f"--id id {BY_DATE}"),
}
WORD = r"""(?:"[^"]*"|'[^']*'|[^\s"']*[^\s.,;"'])+"""
FLAGS = rf"--wide|--[a-z-]+ {WORD}"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(table, flags):
        if not isinstance(table, str):
            table.to_csv("export.csv", index=False)
        name = table if isinstance(table, str) else "export.csv"
        status = main(["fit", name, *shlex.split(flags), "--format", "csv"])
        out, err = capsys.readouterr()
        return status, out and pd.read_csv(io.StringIO(out)).estimate, err

    return command


def first_remedy(message):
    "The flags in the first sentence that spells any out, up to an alternative."
    sentences = re.split(r"(?<=[^.]\.)\s", message)
    spelled = next(s for s in sentences if re.search(rf"(?:[Aa]dd|set) (?:{FLAGS})", s))
    return " ".join(re.findall(FLAGS, spelled.split(" or --")[0])), "instead" in spelled


@pytest.mark.parametrize("case", CASES)
def test_the_commands_first_remedy(run, case):
    export, flags, clean, clean_flags = CASES[case]
    message = run(export, flags)[2]
    assert not re.search(r"\b(missing|levels|columns|time|day|duplicates|long|wide)=", message)
    remedy, instead = first_remedy(message[max(0, message.find("Rows were taken")) :])
    status, found, err = run(export, remedy if instead else f"{flags} {remedy}")
    assert status == 0, err
    assert_allclose(found, run(clean, clean_flags)[1])


@pytest.mark.parametrize(
    "case", [case for case in CASES if re.search("scale|ends|answer|status|code|long", case)]
)
def test_pythons_remedy(tmp_path, case):
    export, _, clean, _ = CASES[case]
    export.to_csv(path := tmp_path / "export.csv", index=False)
    try:
        message = " ".join(cv.fit(cv.read(path), time="date").notes)
    except cv.DataError as error:
        message = str(error)
    assert " --" not in message
    given = re.findall(r"""the file with (\w+=(?:\{.*?\}|\[.*?\]|\(.*?\)|".*?"|-?\d+))""", message)
    found = cv.fit(cv.read(path, **eval(f"dict({', '.join(given)})")), time="date")
    assert_allclose(found.coefs, cv.fit(clean, time="date").coefs)


@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_a_labelled_code_stops_the_command_and_warns_in_python(run, write):
    table = GAPPY.fillna(6).astype({"worry": int})
    write(table, "labelled", variable_value_labels={"worry": {1: "Low", 6: "Don't know"}})
    status, _, err = run("labelled", BY_DATE)
    assert status == 2 and "Don't know" in err
    assert_allclose(run("labelled", f"{BY_DATE} {first_remedy(err)[0]}")[1], run(GAPPY, BY_DATE)[1])
    assert run("labelled", f"{BY_DATE} --columns mood")[::2] == (0, "")
    frame = cv.read("labelled")
    with pytest.warns(cv.CopulaVARWarning, match="Don't know"):
        cv.fit(frame, time="date")
    assert "know" not in " ".join(cv.fit(frame[frame.worry < 6], time="date").notes)


@pytest.mark.parametrize(
    ("column", "cell", "flags"),
    [("mood", "7h", ""), ("date", "2024-02-31", ""), ("date", "soon", "--date-order dmy")],
)
def test_a_bad_cell_is_reported_at_its_line(run, column, cell, flags):
    table = CLEAN.astype(str)
    table.loc[10, column] = cell
    assert re.search(f"{cell}.* line 12", run(table, f"{BY_DATE} {flags}")[2])
    assert run(table.rename(columns={"date": "x", "mood": "y"}), f"--columns worry {flags}")[0] == 0
    if column == "mood":
        long = table.melt("date")[::-1]
        assert "line 111" in run(long, f"{BY_DATE} --long variable,value")[2]


def test_what_has_no_dynamics_is_left_out_with_a_note(run):
    blank = CLEAN.mask(np.outer(ODD, [False, True, True]))
    extras = {
        "answered": 1 - ODD,
        "comment": pd.Series({3: "ill", 20: "party"}),
        "company": np.resize(["1", "1,2", "3", "2,3"], N),
        "spare": np.nan,
    }
    _, found, err = run(blank.assign(**extras), BY_DATE)
    assert_allclose(found, run(blank, BY_DATE)[1])
    assert all(repr(name) in err for name in extras)
    assert run(blank.assign(**extras), "--time DATE --columns Mood,worry")[::2] == (0, "")


def test_merging_refuses_rows_that_disagree(run):
    err = run(pd.concat([TWO_FORMS, CLEAN[:1].assign(mood=9)]), f"{BY_DATE} --duplicates merge")[2]
    assert "disagree" in err and "lines 2, 62, 122" in err and "first" not in err


def test_arrow_and_polars_columns_keep_what_they_know():
    import polars as pl

    order = pa.array(list(AGREE.values()))
    mood = pa.DictionaryArray.from_arrays(pa.array(CLEAN.mood - 1), order, ordered=True)
    dates = pa.array(CLEAN.date.tolist(), pa.string_view())
    table = pa.table({"date": dates, "mood": mood, "worry": CLEAN.worry})
    for data in table, table.to_pandas(types_mapper=pd.ArrowDtype):
        assert_allclose(cv.fit(data, time="date").coefs, cv.fit(CLEAN, time="date").coefs)
    ids = [None, *(2**53 + GROUP.id[1:]).tolist()]
    data = pl.DataFrame(
        {"id": ids, "mood": CLEAN.mood.tolist(), "big": pl.Series([1] * N, dtype=pl.Int128)}
    )
    assert len(cv.fit_group(data, id="id", columns="mood").individuals) == 4


def test_the_input_is_never_overwritten_and_broken_streams_give_no_traceback(run, monkeypatch):
    CLEAN.to_csv("diary.html", index=False)
    assert "overwrite the input" in run("diary.html", "--report ./diary.html")[2]
    assert len(pd.read_csv("diary.html")) == N
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        assert len(run("diary.html", "")[1]) == 4
    if os.path.exists("/dev/full"):
        with monkeypatch.context() as patch, open("/dev/full", "w") as full:
            patch.setattr(sys, "stdout", full)
            status, _, err = run("diary.html", "")
        assert (status, err.count("\n")) == (2, 1) and "No space" in err


def test_too_many_cells_are_refused_before_they_are_read(run, monkeypatch):
    monkeypatch.setattr("copulavar.cli.fit.MAX_CELLS", 100)
    assert "180 cells are past the limit" in run(CLEAN, "")[2]
    assert run(CLEAN, "--columns mood")[0] == 0
