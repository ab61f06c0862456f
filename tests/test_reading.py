"""Files as people save them give the frame of a clean file, or a message that says why not."""

import io
import warnings
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from copulavar.files.cell_values import suspect_codes
from copulavar.files.dates import instants, parse_times, wall_clock
from copulavar.files.reading import read
from copulavar.messages import CopulaVARWarning, DataError


def read_with_notes(path):
    with warnings.catch_warnings(action="ignore"):
        frame = read(path)
    return frame, frame.attrs["notes"]


CLEAN = "id,müde,sleep,drank\n1,4,7.5,yes\n1,,6.25,no\n2,7,-8.5,no\n2,1,,yes\n"
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = pd.read_csv(io.StringIO(CLEAN))


@pytest.fixture
def save(tmp_path):
    def write(content, name="diary.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def mentions(notes, *words):
    return any(all(word in note.wording for word in words) for note in notes)


SAME_WITHOUT_NOTES = {
    "clean": CLEAN,
    **{f"separator {sep!r}": CLEAN.replace(",", sep) for sep in [";", "\t", "|", " , "]},
    **{code: CLEAN.encode(code) for code in ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"]},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ["\r", "\r\n", "\r\r\n"]},
    **{f"missing {word}": CLEAN.replace(",,", f",{word},") for word in ["NA", ".", "#N/A", "nan"]},
    "spaces": CLEAN.replace(",,", ",NA,").replace(",", "  "),
    "hint": "sep=:\n" + CLEAN.replace(",", ":"),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,,\n\n",
    "typographic minus": CLEAN.replace("-", "−"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
}
SAME_WITH_A_NOTE = {
    "cp1252": (CLEAN.encode("cp1252"), "--encoding"),
    "decimal comma": (CLEAN.replace(",", ";").replace(".", ","), "decimal comma"),
    "title": ("Sleep, mood and drink\n\n" + CLEAN, "line 3"),
    "details": ("Exported,2024-03-14\nRows,4\n" + CLEAN, "line 3"),
    "comments": ("# a, b, c, d, e, f\n" + CLEAN, "line 2"),
    "wide title": ("Diary, wave one, Leiden, spring, adults\n" + CLEAN, "line 2"),
    "rule": (f"{HEADER}\n-,-,-,-\n{BODY}", "line 2"),
    "remark": (CLEAN + "End of export\n", "line 6"),
    "group names": (",Morning,,Evening\n" + CLEAN, "line 2"),
    "units": (f"{HEADER}\n,(1-7),hours,\n{BODY}", "line 2"),
    "question texts": (f"{HEADER}\nWho?,Tired?,Slept?,Drank?\n{BODY}", "line 2"),
    "total": (CLEAN + "Total,12,5.25,\n", "line 6"),
    "empty rows": (CLEAN.replace("no\n", "no\n,,,\n\n"), "empty line"),
    "joined exports": (CLEAN.replace("2,7", HEADER + "\n2,7"), "repeated"),
}


@pytest.mark.parametrize("form", SAME_WITHOUT_NOTES)
def test_plain_forms_need_no_note(save, form):
    frame, notes = read_with_notes(save(SAME_WITHOUT_NOTES[form]))
    pd.testing.assert_frame_equal(frame, EXPECTED)
    assert notes == []


@pytest.mark.parametrize("form", SAME_WITH_A_NOTE)
def test_repairs_are_noted(save, form):
    content, word = SAME_WITH_A_NOTE[form]
    frame, notes = read_with_notes(save(content))
    pd.testing.assert_frame_equal(frame, EXPECTED)
    assert mentions(notes, word)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("PA,NA\n1,2\n3,4\n", {"PA": [1, 3], "NA": [2, 4]}),
        ("NA\n1\n3\n", {"NA": [1, 3]}),
        ("a,b\nNA,NA\n3,4\n", {"a": [None, 3], "b": [None, 4]}),
        ("a,b\n1,2\n,\n3,4\n", {"a": [1, None, 3], "b": [2, None, 4]}),
        ("a,b,c\n1,2\n3,4,5\n", {"a": [1, 3], "b": [2, 4], "c": [None, 5]}),
        ("a\n1,5\n\n2,5\n", {"a": [1.5, None, 2.5]}),
        ("a,b\nyes,no\nno,None\n", {"a": ["yes", "no"], "b": ["no", "None"]}),
        ("a,b\n1,x;y\n2,y;z\n", {"a": [1, 2], "b": ["x;y", "y;z"]}),
        ('a,b\n1,"x\ny"\n2,5" tall\n', {"a": [1, 2], "b": ["x\ny", '5" tall']}),
        ('a,b\n1,"x\n2,y\n', {"a": [1, 2], "b": ['"x', "y"]}),
        ("a,a,a.1,\n1,2,3,4\n", {"a": [1], "a.2": [2], "a.1": [3], "Unnamed: 3": [4]}),
        (",a\n0,5\n1,6\n", {"Unnamed: 0": [0, 1], "a": [5, 6]}),
        ('"a" "b"\n"1" 5 7\n"2" 6 8\n', {"Unnamed: 0": [1, 2], "a": [5, 6], "b": [7, 8]}),
        ("id,a\nUser 1,1\nUser 2,\n", {"id": ["User 1", "User 2"], "a": [1, None]}),
        ("0,1\n5,7\n", {"0": [5], "1": [7]}),
        ("4,2\n5,7\n", {"x1": [4, 5], "x2": [2, 7]}),
        ("# drinks,b\n1,2\n", {"# drinks": [1], "b": [2]}),
        ("Title\nRows,2\na,b\n1,2\n3,4\n", {"a": [1, 3], "b": [2, 4]}),
        ("id,a\n007,1\n7,2\n", {"id": ["007", "7"], "a": [1, 2]}),
        (f"id,a\n{2**53 + 1},1\n,2\n", {"id": [2**53 + 1, None], "a": [1, 2]}),
        (f"id,a\n{10**20 + 1},1\n", {"id": [str(10**20 + 1)], "a": [1]}),
        ("a;b\n1.200;0,5\n800;1\n", {"a": [1200, 800], "b": [0.5, 1]}),
        ('a,b\n"1,200",0.5\n800,1\n', {"a": [1200, 800], "b": [0.5, 1]}),
        ("a,b\n1.234,1\n2,2\n", {"a": [1.234, 2], "b": [1, 2]}),
        ("date,a\n45365.5,1\n", {"date": [datetime(2024, 3, 14, 12)], "a": [1]}),
    ],
)
def test_small_tables(save, content, expected):
    frame, _ = read_with_notes(save(content))
    assert frame.astype(object).where(frame.notna(), None).to_dict("list") == expected


@pytest.mark.parametrize(
    ("content", "word", "option", "value"),
    [
        ("a;b\n1,234;1\n", "--decimal", {"decimal": ","}, 1.234),
        ("a;b\n1.234;1\n", "--decimal", {"decimal": ","}, 1234),
        ("a,b\n01/02/2024,1\n", "--date-order", {"dayfirst": True}, datetime(2024, 2, 1)),
        ("a,b\n01/02/2024,1\n", "--date-order", {"dayfirst": False}, datetime(2024, 1, 2)),
        ("a,b\n3,1\nskipped,2\n4,3\n", "line 3", {"missing": "Skipped"}, 3),
    ],
)
def test_unclear_column_stays_text_until_an_option_settles_it(save, content, word, option, value):
    frame, notes = read_with_notes(save(content))
    assert isinstance(frame["a"][0], str) and mentions(notes, "'a'", word)
    assert read(save(content), **option)["a"][0] == value


def test_other_code_page_is_doubted(save):
    path = save("сон,b\n1,2\n".encode("cp1251"))
    assert read_with_notes(path)[1][0].severity == "warning"
    assert list(read(path, encoding="cp1251")) == ["сон", "b"]


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        (",,\n,,\n", {}, "empty"),
        (HEADER, {}, "no rows"),
        (bytes(range(256)), {}, "not a text"),
        (b"PK\x03\x04 cut short", {}, "Excel"),
        (b"$FL2 cut short", {}, "SPSS"),
        ('[{"a": 1}]', {}, "JSON"),
        ("a,b\n1,2\n3,4,5\n", {}, "Line 3"),
        (CLEAN, {"encoding": "ascii"}, "--encoding"),
        (CLEAN, {"encoding": "western"}, "--encoding"),
        (CLEAN, {"sep": ",,"}, "--sep"),
        (CLEAN, {"decimal": ";"}, "--decimal"),
        (CLEAN, {"sheet": 1}, "--sheet"),
        (CLEAN, {"missing": {"mood": 9}}, "'mood'"),
    ],
)
def test_refusals_name_the_cause(save, content, options, cause):
    with pytest.raises(DataError) as caught:
        read(save(content), **options)
    assert cause in caught.value.wording


def test_absent_file(tmp_path):
    with pytest.raises(DataError, match="absent.csv.*Check the name"):
        read(tmp_path / "absent.csv")


def test_codes_warn_once_and_can_be_declared(save):
    path = save("id,a,b\n98,1,50\n99,99,9999.0\n40,7,99\n41,3,20\n")
    with pytest.warns(CopulaVARWarning, match=r"'a', 'b'.*9999") as caught:
        assert mentions(read(path).attrs["notes"], "9999")
    assert len(caught) == 1 and caught[0].filename == __file__
    assert read(path, missing={"a": 99, "b": [9999]}).isna().sum().tolist() == [0, 1, 1]
    assert read(path, missing=["99", "9999"]).isna().sum().tolist() == [0, 1, 2]


def test_excel(tmp_path):
    path = tmp_path / "diary.xlsx"
    dated = EXPECTED.assign(rate=[1.234, 2, 3, 4], day=pd.date_range("2024-03-01", periods=4))
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A made-up diary"]}).to_excel(book, sheet_name="Notes", index=False)
        dated.to_excel(book, sheet_name="Diary", index=False, startrow=2, startcol=1)
    for options in [{}, {"sheet": "Diary"}, {"sheet": "2"}, {"decimal": ","}]:
        pd.testing.assert_frame_equal(read(path, **options), dated)
    with pytest.raises(DataError, match="'Notes', 'Diary'"):
        read(path, sheet="Data")


def test_spss_and_stata_keep_codes_and_apply_missing_values(tmp_path):
    labels = {"mood": {1: "low", 7: "high"}}
    pyreadstat.write_sav(
        pd.DataFrame({"mood": [1.0, 99.0, 7.0]}),
        str(tmp_path / "diary.sav"),
        variable_value_labels=labels,
        missing_ranges={"mood": [99]},
    )
    stata = pd.DataFrame({"mood": [1, np.nan, 7]})
    stata.to_stata(tmp_path / "diary.dta", write_index=False, value_labels=labels)
    for name in ["diary.sav", "diary.dta"]:
        pd.testing.assert_frame_equal(read(tmp_path / name), stata)


def test_damaged_text_gives_a_frame_or_a_data_error(save):
    rng = np.random.default_rng(0)
    pieces = [*',,;\t"\n\n 1270.-#a', "NA", "id", "1e999", "13/01/24", "Total", "# "]
    frames = 0
    for _ in range(400):
        try:
            frame, _ = read_with_notes(save("".join(rng.choice(pieces, rng.integers(1, 30)))))
        except DataError:
            continue
        assert frame.columns.is_unique and len(frame)
        frames += 1
    assert frames > 100


@pytest.mark.parametrize(
    "text",
    [
        "2024/03/14 15:05",
        "20240314T150500",
        "14.3.24 15.05",
        "3/14/2024 3:05:00 PM",
        "Thu, 14 Mar 2024 15:05:00 GMT",
        "March 14th, 2024 at 3:05 p.m.",
        "14mar2024 15:05:00",
        "2024-03-14 15:05:00 CET",
        "2024-03-14T15:05:00.000-05:30",
    ],
)
def test_spellings_of_one_time(text):
    assert wall_clock(parse_times(pd.Series([text])))[0] == datetime(2024, 3, 14, 15, 5)


def test_repeated_hour_in_autumn():
    times = parse_times(pd.Series(["11/03/2024 1:30 AM EDT", "11/03/2024 1:30 AM EST"]), False)
    assert instants(times).diff()[1] == pd.Timedelta(hours=1)
    assert wall_clock(times).nunique() == 1
    assert instants(parse_times(times)).equals(instants(times))


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["13/01/2024", "01/13/2024"], "one order"),
        (["24-03-01", "24-03-02", "24-03-03"], "start with the year"),
        (["2024-02-28", "2024-02-30"], "'2024-02-30' in row 1"),
        (["10:30"], "not a date"),
        (["2024-03-14 10:00Z", "2024-03-14 11:00"], "no time zone"),
        (["2024-03-14 10:00 CET", "2024-03-14 11:00 XYZ"], "zone is unknown"),
    ],
)
def test_unclear_times(texts, cause):
    with pytest.raises(DataError, match=cause):
        parse_times(pd.Series(texts))


def test_simulated_answers_are_not_taken_for_codes():
    rng = np.random.default_rng(1)
    for _ in range(200):
        for values in [
            rng.integers(0, 101, 30),
            rng.integers(-50, 51, 30),
            rng.binomial(6, 0.7, 30) - 3,
            rng.negative_binomial(1, 0.2, 30),
            np.r_[rng.integers(0, 9000, 30), 9999],
        ]:
            assert suspect_codes(values.astype(float)) == []


def r_object(values, **attributes):
    "`values` in R's XDR serialisation, written here so that no reader checks itself."

    def whole(*numbers):
        return np.array(numbers, ">i4").tobytes()

    def text(word):
        return whole(0x8009, len(word.encode())) + word.encode()

    if isinstance(values[0], bytes):
        kind, body = 19, b"".join(values)
    elif isinstance(values[0], str):
        kind, body = 16, b"".join(map(text, values))
    else:
        kind = 13 if isinstance(values[0], int) else 14
        body = np.array(values, ">i4" if kind == 13 else ">f8").tobytes()
    pairs = [
        whole(0x402, 1) + text(name.strip("_").replace("__", ".")) + value
        for name, value in attributes.items()
    ]
    flags = kind | 0x200 * bool(pairs) | 0x100 * ("class_" in attributes)
    return whole(flags, len(values)) + body + (b"".join(pairs) + whole(254)) * bool(pairs)


def test_r_keeps_dates_zones_orders_and_labels(save):
    def words(*texts):
        return r_object(texts)

    na, labels = -(2**31), r_object([1.0, 8.0], names=words("Low", "Refused"))
    columns = {
        "date": r_object([19783.0, np.nan], class_=words("Date")),
        "sent": r_object(
            [1709251200.0, 0.0], class_=words("POSIXct", "POSIXt"), tzone=words("Asia/Tokyo")
        ),
        "pain": r_object([2, na], levels=words("low", "high"), class_=words("ordered", "factor")),
        "count": r_object([2, 1], levels=words("10", "9"), class_=words("factor")),
        "mood": r_object([8.0, 1.0], labels=labels, class_=words("haven_labelled", "double")),
        "nested": r_object([words("a"), words("b")]),
    }
    tibble = r_object(
        list(columns.values()),
        names=words(*columns),
        row__names=r_object([na, -2]),
        class_=words("tbl_df", "tbl", "data.frame"),
    )
    with pytest.warns(CopulaVARWarning, match="'mood'.*'Refused'"):
        frame = read(save(b"X\n" + np.array([2, 0x40300, 0x20300], ">i4").tobytes() + tibble))
    assert frame.date[0] == datetime(2024, 3, 1) and frame.sent[0].hour == 9
    assert frame.pain.cat.codes.tolist() == [1, -1] and frame.pain.cat.ordered
    assert frame["count"].tolist() == [9, 10]
    assert "nested" not in frame and mentions(frame.attrs["notes"], "'nested'")


def test_spss_keeps_hours_and_loses_only_the_impossible_date(tmp_path):
    seconds = pd.DataFrame({"sent": [13931341200.0, 0.0], "since": [3600.0, 93600.0]})
    forms = {"sent": "ADATE10", "since": "TIME8"}
    pyreadstat.write_sav(seconds, tmp_path / "a.sav", variable_format=forms)
    frame, notes = read_with_notes(tmp_path / "a.sav")
    assert frame.sent[0] == datetime(2024, 4, 1, 9) and mentions(notes, "'sent'", "row 2")
    assert frame.since.tolist() == ["01:00:00", "26:00:00"]


def test_old_stata_takes_an_encoding_and_matches_a_short_float(tmp_path):
    name = "сон".encode("cp1251").decode("latin-1")
    table = pd.DataFrame({"abc": np.float32([99.9, 7.3])})
    table.to_stata(path := tmp_path / "a.dta", write_index=False, version=117)
    path.write_bytes(path.read_bytes().replace(b"abc", name.encode("latin-1")))
    assert mentions(read_with_notes(path)[1], "--encoding")
    assert read(path, encoding="cp1251", missing=99.9)["сон"].dropna().tolist() == [7.3]


def test_a_hidden_sheet_is_passed_over_and_a_merged_header_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [["a", "b"], *[[1, 2]] * 50]:
        book.active.append(row)
    book.active.sheet_state, sheet = "hidden", book.create_sheet("Diary")
    for row in [["day", "Evening", None], [None, "mood", "calm"], [1, 2, 3], [2, 4, 5]]:
        sheet.append(row)
    sheet.merge_cells("A1:A2")
    sheet.merge_cells("B1:C1")
    book.active = 1
    book.save(path := tmp_path / "a.xlsx")
    assert read(path).to_dict("list") == {"day": [1, 2], "mood": [2, 4], "calm": [3, 5]}


@pytest.mark.parametrize(("write", "name"), [("to_parquet", "Parquet"), ("to_pickle", "pickle")])
def test_other_formats_are_refused_by_name(tmp_path, write, name):
    getattr(EXPECTED, write)(tmp_path / "a.csv")
    with pytest.raises(DataError, match=name):
        read(tmp_path / "a.csv")


def test_a_long_file_with_a_time_for_each_answer(save):
    lines = [
        "09:00:01,a,1",
        "09:00:09,b,2",
        "12:00:03,a,3",
        "15:00:02,b,4",
        "18:00:00,a,5",
        "18:00:30,b,6",
    ]
    lines += ["21:00:00,b,7", "21:00:05,a,8"]
    text = "at,item,answer\n" + "".join(f"2024-03-01 {line}\n" for line in lines)
    frame = read(save(text), long=("item", "answer")).fillna(0)
    assert frame[["a", "b"]].to_numpy().tolist() == [[1, 2], [3, 0], [0, 4], [5, 6], [8, 7]]


def test_a_slip_in_a_questions_name_is_mended_or_doubted(save):
    rows = [f"{day},{item},3" for day in range(30) for item in ("mood", "worry")]
    rows[2:4] = "1,MOOD,4", "1,wory,5"
    with pytest.warns(CopulaVARWarning, match="'wory' occurs once"):
        frame = read(save("\n".join(["day,item,answer", *rows])), long=("item", "answer"))
    assert frame.mood[1] == 4 and mentions(frame.attrs["notes"], "'MOOD'")


def test_notes_survive_saving_the_frame(save, tmp_path):
    frame = read(save("Title\n" + CLEAN))
    frame.to_parquet(tmp_path / "a.parquet")
    assert pd.read_parquet(tmp_path / "a.parquet").attrs == frame.attrs != {"notes": []}
