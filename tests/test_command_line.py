import io
import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, df):
    monkeypatch.chdir(tmp_path)
    df.to_csv("one.csv", index=False)
    df.assign(id=["=a", "b", "c"] * 50).to_csv("many.csv", index=False)
    df.assign(drinks=df.drinks.mask(df.index == 5, -99)).to_csv("coded.csv", index=False)
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_formats_hold_the_librarys_numbers(run, df, margins):
    expected = cv.fit(df, margins, method="paper").to_frame()
    options = " ".join(f"--margin {column}={name}" for column, name in margins.items())
    for form, parse in [("csv", lambda out: pd.read_csv(io.StringIO(out))), ("json", json.loads)]:
        status, out, err = run(f"fit one.csv {options} --method paper --format {form}")
        pd.testing.assert_frame_equal(pd.DataFrame(parse(out)), expected)
        assert (status, err) == (0, "")


def test_margins_select_columns_with_a_note_unless_one_is_for_all(run):
    _, out, err = run("fit one.csv --margin drinks=poisson")
    assert "affect" not in out and "Only the columns named" in err
    _, out, _ = run("fit one.csv --margin drinks=poisson --margin ordinal")
    assert "poisson" in out and out.count("ordinal") == 2


def test_group_tables(run):
    group = cv.fit_group(pd.read_csv("many.csv"), id="id")
    for option, expected in [
        ("", group.to_frame()),
        ("--table contemporaneous", group.contemporaneous()),
        ("--table individuals", group.individual_frame()),
    ]:
        _, out, _ = run(f"fit many.csv --id id --format csv {option}")
        assert_allclose(pd.read_csv(io.StringIO(out)).estimate, expected.estimate)
    assert out.splitlines()[1].startswith("'=a,")


def test_a_code_for_missing_must_be_settled(run):
    status, _, err = run("fit coded.csv")
    assert status == 2 and "--missing -99" in err
    assert "1 cell in 'drinks'" in run("fit coded.csv --missing -99")[2]
    assert run("fit coded.csv --keep-codes")[0] == run("fit coded.csv --columns affect")[0] == 0


def test_sparse_and_centrality(run, df, tmp_path):
    result = cv.fit(df)
    for flags, expected in [
        ("--sparse", result.sparse().to_frame()),
        ("--sparse --gamma 1 --table contemporaneous", result.sparse(1).contemporaneous()),
        ("--sparse --table centrality", result.sparse().centrality()),
        ("--table centrality", result.centrality()),
    ]:
        out = run(f"fit one.csv {flags} --format csv")[1]
        pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), expected)
    assert json.loads(run("fit one.csv --table centrality --format json")[1])[0]["ci_low"] is None
    status, out, _ = run("fit many.csv --id id --sparse --gamma 0.5 --report out.html")
    assert status == 0 and "gamma = 0.5" in out and "std. error" not in out
    assert "gamma = 0.5" in (tmp_path / "out.html").read_text("utf-8")


def test_report(run, tmp_path):
    assert run("fit coded.csv --missing -99 --report out.html")[0] == 0
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "as missing" in page and "Crawford" in page and page.count("data:image/png") >= 4


@pytest.mark.parametrize(
    "command, message",
    [
        ("fit nowhere.csv", "nowhere.csv"),
        ("fit", "FILE"),
        ("fit one.csv --lags two", "--lags"),
        ("fit one.csv --lags 0", "--lags"),
        ("fit one.csv --margin affect=poisson", "'affect'"),
        ("fit one.csv --margin drinks", "'drinks'"),
        ("fit one.csv --beep drinks", "--day"),
        ("fit one.csv --margin drinks=zip --margin drinks=poisson", "two margins"),
        ("fit one.csv --table individuals", "--id"),
        ("fit one.csv --gamma 0.5", "Add --sparse"),
        ("fit one.csv --sparse --gamma 2", "--gamma must be"),
        ("fit many.csv --id id --sparse --table between", "--sparse has no table"),
        ("fit one.csv --report one.csv", "overwrite"),
        ("fit one.csv --report no/such/folder.html", "Cannot write"),
        ("fit many.csv --id id --jobs 0", "--jobs"),
        ("study --methods best", "'best'"),
        ("study --replications 1", "replications"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, command, message):
    status, out, err = run(command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_study(run):
    status, out, _ = run("study --replications 3 --lengths 80 --jobs 1 --format json")
    assert status == 0 and len(json.loads(out)) == 18 * 3
