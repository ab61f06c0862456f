"""A random diary gives the same fit however it is saved, and damage stays in its cell."""

import csv
import gzip
import io
from datetime import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt
from numpy.testing import assert_allclose

import copulavar as cv
from copulavar.files import delimited

pytestmark = pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")
ITEMS = ["müde", "sleep", "drank"]
SCALE = ["Never", "Rarely", "Sometimes", "Often", "Always"]


def pick(rng, options):
    return options[rng.integers(len(options))]


def diary(rng, days=16):
    "Three people's simulated days, with missing answers and a column of awkward comments."
    n = 3 * days
    items = [rng.integers(1, 6, n), rng.integers(16, 40, n) / 4, rng.integers(0, 2, n)]
    answers = pd.DataFrame(dict(zip(ITEMS, items, strict=True)), dtype=float)
    answers = answers.mask(rng.random((n, 3)) < [0.08, 0.08, 0])
    dates = pd.date_range("2024-03-05", periods=days)
    labels = pd.DataFrame({"id": np.repeat(["Ann", "Bo", "Cy"], days), "date": np.tile(dates, 3)})
    comments = rng.choice(["", "", "tired, ill; sad", 'a "good" day', "two\nlines", "7"], n)
    return pd.concat([labels, answers], axis=1).assign(comment=comments)


def as_text(table, path, rng):
    sep = pick(rng, list(",;\t|"))
    decimal = pick(rng, list(".,"))
    text = table.to_csv(
        index=False,
        sep=sep,
        decimal=decimal,
        na_rep=pick(rng, ["", "NA", ".", "#N/A"]),
        quoting=pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        date_format=pick(rng, ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]),
        lineterminator=pick(rng, ["\n", "\r\n"]),
    )
    text = pick(rng, ["", "Diary export\n\n"]) + text + pick(rng, ["", "\n\n"])
    raw = text.encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    path.write_bytes(gzip.compress(raw) if rng.random() < 0.2 else raw)


def as_xls(table, path, rng):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    sheet = book.add_sheet("Diary")
    for r, row in enumerate([table.columns, *table.itertuples(index=False)]):
        for c, cell in enumerate(row):
            if not pd.isna(cell):
                sheet.write(r, c, cell, *[dated] * isinstance(cell, datetime))
    book.save(path)


def as_workbook(engine):
    def save(table, path, rng):
        table.to_excel(file := io.BytesIO(), index=False, engine=engine, startrow=rng.integers(3))
        path.write_bytes(file.getvalue())

    return save


def as_r(write, wrap):
    def save(table, path, rng):
        texts = {name: str for name in table if table[name].dtype.kind == "M"}
        table = table.astype(texts).reset_index(drop=True)
        table = table.astype({n: object for n in table if table[n].dtype.kind not in "fi"})
        table.columns = table.columns.astype(object)
        write(path, wrap(table), compression=pick(rng, ["gzip", "bzip2", "xz", None]))

    return save


FORMATS = {
    "text": as_text,
    "xlsx": as_workbook("openpyxl"),
    "ods": as_workbook("odf"),
    "xls": as_xls,
    "sav": lambda table, path, rng: pyreadstat.write_sav(table, path, compress=rng.random() < 0.5),
    "dta": lambda table, path, rng: table.to_stata(path, write_index=False, version=118),
    "rds": as_r(rdata.write_rds, lambda table: table),
    "rda": as_r(rdata.write_rda, lambda table: {"seed": np.arange(3), "diary": table}),
}


def in_words(table, rng):
    forms = [
        dict(enumerate(SCALE, 1)),
        {1: "1 - Not at all", 2: "2", 3: "3", 4: "4", 5: "Very (5)"},
    ]
    drank = table.drank.map([{0: "no", 1: "yes"}, {0: "0", 1: "Alcohol"}][rng.integers(2)])
    worded = table.assign(müde=table.müde.map(forms[rng.integers(2)]).fillna(""), drank=drank)
    return worded, {"levels": SCALE}, {"time": "date"}


def in_long(table, rng):
    long = table.melt(["id", "date"], ITEMS, "item", "answer").dropna()
    long = long.iloc[rng.permutation(len(long))].assign(seconds=rng.integers(1, 60, len(long)))
    return long, {"long": ("item", "answer")}, {"time": "date"}


def in_wide(table, rng):
    wide = table.assign(day=table.groupby("id").cumcount() + 1).pivot(index="id", columns="day")
    form = pick(rng, ["{0}_{1}", "{0}{1}", "d{1}_{0}", "{0}_T{1:02d}"])
    wide = wide[ITEMS].set_axis([form.format(*pair) for pair in wide[ITEMS]], axis=1)
    return wide.reset_index(), {"wide": True}, {}


def in_two_forms(table, rng):
    forms = pd.concat([table.drop(columns="sleep"), table[["id", "date", "sleep"]]])
    return forms.fillna({"comment": ""}), {}, {"time": "date", "duplicates": "merge"}


SHAPES = [
    lambda table, rng: (table, {}, {"time": "date"}),
    in_words,
    in_long,
    in_wide,
    in_two_forms,
]


@pytest.mark.parametrize("form", [*FORMATS, *["text"] * 3])
def test_any_format_and_shape_gives_the_same_fit(form, tmp_path, request):
    rng = np.random.default_rng(list(request.node.name.encode()))
    table = diary(rng)
    expected = cv.fit_group(table, id="id", time="date", columns=ITEMS).to_frame()
    for shape in SHAPES:
        shaped, reading, timing = shape(table, rng)
        FORMATS[form](shaped, path := tmp_path / "export", rng)
        found = cv.fit_group(cv.read(path, **reading), id="id", columns=ITEMS, **timing).to_frame()
        assert_allclose(found[["estimate", "std_error"]], expected[["estimate", "std_error"]], 1e-6)


DAMAGE = ['"', '"oops', '5"', '""', "7h", "1,5", "1.2.3", "n/a", "", "2024-02-30", "=1+1", "Total"]


def cells_of(frame):
    "Numbers and text alike as text, with '' for a missing cell."
    return frame.astype(str).where(frame.notna(), "").replace(r"\.0$", "", regex=True).to_numpy()


@pytest.mark.parametrize("many_cells", [0, 10**9])
@pytest.mark.parametrize("seed", range(4))
def test_damage_to_one_cell_stays_there(seed, many_cells, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "MANY_CELLS", many_cells)
    rng, path = np.random.default_rng(seed), tmp_path / "export.csv"
    sep, decimal = [("\t", "."), (";", ","), (";", "."), ("|", ",")][seed % 4]
    table = diary(rng, days=6).assign(comment=rng.choice(["", "fine", '2" of snow'], 18))
    text = table.to_csv(
        index=False, sep=sep, decimal=decimal, quoting=csv.QUOTE_NONE, quotechar="'"
    )
    path.write_text(text, encoding="utf-8")
    clean = cells_of(cv.read(path))
    for damage in DAMAGE:
        rows = [line.split(sep) for line in text.splitlines()]
        r, c = rng.integers(len(table)), rng.integers(table.shape[1])
        rows[r + 1][c] = damage
        path.write_text("\n".join(map(sep.join, rows)), encoding="utf-8")
        frame = cv.read(path)
        if len(frame) < len(table):
            assert f"line {r + 2}" in " ".join(frame.attrs["notes"])
        else:
            assert {*map(tuple, np.argwhere(cells_of(frame) != clean))} <= {(r, c)}, (damage, r, c)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_file_is_read_like_a_short_one(seed, tmp_path, monkeypatch):
    rng, path = np.random.default_rng(seed), tmp_path / "export.csv"
    table = diary(rng, days=500).assign(pulse=rng.normal(70, 9, 1500).round(4), ok=True)
    table["comment"] = table.comment.where(rng.random(1500) < 0.1, "")
    dialect = [{}, {"sep": ";", "decimal": ","}, {"quoting": csv.QUOTE_ALL}][seed]
    text = table.to_csv(index=False, lineterminator="\r\n", **dialect)
    header, *lines = (line + "\n" for line in text.split("\r\n"))
    lines[400:400] = ["\n", header]
    lines[500] = lines[500].replace("True", "skipped").replace("2025", '"2025')
    path.write_text(header + "".join(lines), encoding="utf-8")
    fast = cv.read(path, missing="skipped")
    monkeypatch.setattr(delimited, "MANY_CELLS", 10**9)
    plain = cv.read(path, missing="skipped")
    pd.testing.assert_frame_equal(fast, plain)
    assert fast.attrs == plain.attrs and len(fast) == 1500
    assert_allclose(fast.pulse, table.pulse)
