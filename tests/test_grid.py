"""Rows become lag pairs exactly when they are one step apart."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from copulavar.diary.grid import RepeatedOccasions, Source, place
from copulavar.diary.options import Options
from copulavar.diary.people import gather
from copulavar.diary.time_columns import Timing
from copulavar.messages import DataError


def placed(frame, answered=None, lags=1, **timing):
    "Place `frame`, whose answers all differ."
    values = np.where(True if answered is None else answered, np.arange(len(frame)), np.nan)
    return place(Source(frame, values[:, None]), Timing(**timing), lags)


def grid_of(answered=None, duplicates="error", lags=1, **columns):
    "Place a frame whose columns are named after their roles."
    roles = {name: name for name in columns}
    return placed(pd.DataFrame(columns), answered, lags, duplicates=duplicates, **roles)


def pairs(grid, lag=1):
    row_at = dict(zip(grid.slots.tolist(), grid.rows.tolist(), strict=True))
    return {(row, row_at[slot + lag]) for slot, row in row_at.items() if slot + lag in row_at}


def doubts(grid):
    return " ".join(note for note in grid.notes if note.severity == "warning")


def unix(stamps):
    return np.asarray((stamps - pd.Timestamp(0, tz=stamps.tz)).total_seconds())


def prompts(hours, jitter=0, days=20, zone="Europe/Berlin", seed=0):
    "A shuffled diary over the spring clock change, with a fifth of its prompts skipped."
    rng = np.random.default_rng(seed)
    kept = rng.permutation(days * len(hours))[: days * len(hours) * 4 // 5]
    day, beep = np.divmod(kept, len(hours))
    minutes = day * 1440 + np.array(hours)[beep] * 60 + rng.integers(0, jitter + 1, len(kept))
    time = pd.Timestamp("2024-03-20") + pd.to_timedelta(minutes, unit="min")
    return day, beep, time.tz_localize(zone)


def test_rows_stand_without_options():
    values = np.ones((3, 2))
    assert placed(pd.DataFrame(values)).spread(values) is values


def test_spread_sorts_and_opens_gaps():
    spread = grid_of(time=[4, 1, 2]).spread(np.array([[4.0], [1.0], [2.0]]))
    assert_array_equal(spread, [[1], [2], [np.nan], [4]])


def test_index_as_time():
    dates = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-01-04"])
    for index in (dates, dates.to_period("D")):
        assert_array_equal(placed(pd.DataFrame(index=index)).slots, [0, 1, 3])
    frame = pd.DataFrame({"d": [1, 1, 2], "b": [1, 2, 1], "x": 0}).set_index(["d", "b"])
    assert_array_equal(placed(frame, day="d", beep="b").slots, [0, 1, 3])


@pytest.mark.parametrize("beep", [[1, 2, 3, 1, 3], [0, 1, 2, 0, 2], [1, 2, 3, 4, 6]])
def test_day_and_beep(beep):
    assert_array_equal(grid_of(day=[1, 1, 1, 2, 2], beep=beep, lags=2).slots, [0, 1, 2, 5, 7])


@pytest.mark.parametrize(
    "day",
    [
        ["day 2", "day 2", "day 10", "day 10", "day 11", "day 11"],
        ["Mon", "Mon", "Thursday", "Thursday", "Mon", "Mon"],
        ["lundi", "lundi", "jeudi", "jeudi", "lundi", "lundi"],
        np.repeat(["30/01/2024", "31/01/2024", "01/02/2024"], 2),
        pd.Timestamp("2024-01-01") + pd.to_timedelta([9, 15, 33, 39, 57, 63], unit="h"),
    ],
)
def test_kinds_of_day(day):
    for beep in ({}, {"beep": [1, 2] * 3}, {"beep": ["morning", "evening"] * 3}):
        grid = grid_of(day=day, **beep)
        assert_array_equal(grid.rows, range(6))
        assert pairs(grid) == {(0, 1), (2, 3), (4, 5)}


@pytest.mark.parametrize("other", [{}, {"beep": 1}, {"time": ["20:00", "21:30", "19:00"]}])
def test_one_row_a_day_is_a_daily_diary(other):
    grid = grid_of(day=[1, 2, 4], **other)
    assert_array_equal(grid.slots, [0, 1, 3])
    assert "used as time" in " ".join(grid.notes)


def test_a_day_that_comes_back_is_not_joined():
    grid = grid_of(day=[1, 1, 2, 2, 1, 1, 2, 2])
    assert pairs(grid) == {(0, 1), (2, 3), (4, 5), (6, 7)}
    assert "fit_group" in doubts(grid)


def test_clock_times_past_midnight_end_the_day():
    grid = grid_of(day=[1, 1, 1, 2, 2, 2], time=["6:00 pm", "21:15", "00:30"] * 2)
    assert pairs(grid) == {(0, 1), (1, 2), (3, 4), (4, 5)}


@pytest.mark.parametrize("freq", ["15min", "h", "6h", "12h", "36h", "D", "W", "MS", "ME", "QS"])
@pytest.mark.parametrize("start", ["2024-03-29", "2024-10-25"])
def test_regular_series_across_clock_changes(freq, start):
    kept = np.delete(np.arange(120), [3, 50, 51, 90])
    stamps = pd.date_range(start, periods=120, freq=freq, tz="Europe/London")[kept]
    for time in (stamps, unix(stamps), unix(stamps) * 1000, stamps.astype(str)):
        assert_array_equal(grid_of(time=time).slots, kept)


@pytest.mark.parametrize(
    "time", [[0, 7, 21, 28], [0.1, 0.2, 0.4, 0.5], [20240130, 20240131, 20240202, 20240203]]
)
def test_numbers_as_time(time):
    assert_array_equal(grid_of(time=time).slots, [0, 1, 3, 4])


@pytest.mark.parametrize("hours", [(19, 26), (7, 23.9)])
def test_daily_diary_at_varying_hours(hours):
    days = np.delete(np.arange(40), [5, 20, 21])
    offsets = days * 24 + np.random.default_rng(0).uniform(*hours, len(days))
    stamps = pd.Timestamp("2024-03-10") + pd.to_timedelta(offsets, unit="h")
    for time in (stamps, unix(stamps) + 9 * 3600):
        assert_array_equal(grid_of(time=time).slots, days)


@pytest.mark.parametrize("hours", [[12, 15, 18, 21], [8, 13, 21], [9, 18], range(9, 22, 2)])
@pytest.mark.parametrize("jitter", [0, 10])
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Los_Angeles"])
def test_fixed_prompts_match_day_and_beep(hours, jitter, zone):
    day, beep, stamps = prompts(hours, jitter, zone=zone)
    truth = grid_of(day=day, beep=beep, lags=2)
    for time in (stamps, stamps.tz_localize(None), unix(stamps)):
        for grid in (grid_of(time=time, lags=2), grid_of(day=day, time=time, lags=2)):
            assert pairs(grid) == pairs(truth) and pairs(grid, 2) == pairs(truth, 2)


def test_the_night_need_not_be_the_longest_pause():
    day, beep, stamps = prompts([7, 22])
    truth = pairs(grid_of(day=day, beep=beep))
    assert pairs(grid_of(time=stamps)) == pairs(grid_of(day=day, time=unix(stamps))) == truth
    assert "set day" in doubts(grid_of(time=unix(stamps)))


def random_prompts():
    "Six prompts on each of ten days, in a zone where the waking day spans midnight UTC."
    hours = np.sort(np.random.default_rng(0).uniform(16, 30, (10, 6)))
    return 1_700_006_400 + 3600 * (hours + 24 * np.arange(10)[:, None]).ravel()


def test_irregular_prompts_break_at_nights():
    grid = grid_of(time=random_prompts())
    assert pairs(grid) == {(row, row + 1) for row in range(60) if row % 6 != 5}
    assert "irregular_times" in [note.kind for note in grid.notes]


def test_untimed_rows_make_no_false_pairs():
    time = random_prompts()
    time[2] = 0
    grid = grid_of(time=time)
    assert (1, 3) not in pairs(grid) and "row 2" in doubts(grid)
    grid = grid_of(time=time, answered=time > 0)
    assert (1, 3) not in pairs(grid) and not doubts(grid) and "Left out 1 row" in grid.notes[0]
    assert pairs(grid_of(day=[1, None, 1, 1, 2, 2])) == {(2, 3), (4, 5)}
    with pytest.raises(DataError, match="untimed row"):
        grid_of(time=np.random.default_rng(0).permutation(time))


def test_wild_gaps_are_shortened_and_doubted():
    grid = grid_of(time=["2024-01-01", "2024-01-02", "2204-01-03", "2024-01-04"])
    assert_array_equal(grid.slots, [0, 1, 3, 15])
    assert "2204-01-03" in doubts(grid)
    grid = grid_of(day=np.repeat([1, 2, 3], 3), beep=[1, 2, 3, 1, 2, 9999, 1, 2, 3])
    assert "beep 9999" in doubts(grid) and grid.slots[3] == 4


def test_repeats():
    time = [2, 1, 2, 3]
    with pytest.raises(RepeatedOccasions, match="time 2 in rows 0, 2.*duplicates.*fit_group"):
        grid_of(time=time)
    assert_array_equal(grid_of(time=time, duplicates="first").rows, [1, 0, 3])
    assert_array_equal(grid_of(time=time, duplicates="last").rows, [1, 2, 3])
    blank = grid_of(time=time, answered=[0, 1, 0, 1])
    assert_array_equal(blank.slots, [0, 1, 2])
    assert "no answers" in " ".join(blank.notes)


def test_a_prompt_sent_twice_is_a_repeat():
    time = unix(prompts([12, 15, 18, 21])[2])
    time = np.r_[time[0] + 90, time]
    with pytest.raises(RepeatedOccasions, match="rows 0, 1"):
        grid_of(time=time)
    assert 1 not in grid_of(time=time, duplicates="first").rows


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beep": [1, 2]}, "needs day"),
        ({"time": [1, 2], "duplicates": "mean"}, "'mean'"),
        ({"time": [None, None]}, "no 'time'"),
        ({"time": ["1", "2", "soon"]}, "'soon' in row 2"),
        ({"time": ["09:00", "15:00"] * 2}, "no dates"),
        ({"day": [1, 1, 2, 2], "beep": [9, 15, 9, 15]}, "successive whole numbers"),
        ({"time": np.random.default_rng(0).uniform(0, 100, 50)}, "Set day"),
        ({"time": 1.7e9 + np.random.default_rng(0).uniform(0, 2e6, 200)}, "Set day"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(DataError, match=message):
        grid_of(**options)


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("by_time", [False, True])
def test_runs_count_the_nights_before_each_slot(lags, by_time):
    day, beep, time = prompts([9, 13, 17, 21])
    grid = grid_of(lags=lags, **({"time": time} if by_time else {"day": day, "beep": beep}))
    assert grid.runs.dtype.kind == "i"
    assert len(grid.runs) == len(grid.spread(np.zeros(len(day))))
    assert set(np.diff(grid.runs)) == {0, 1}
    assert_array_equal(grid.runs[grid.slots], np.unique(day[grid.rows], return_inverse=True)[1])


def test_runs_pass_over_dropped_rows():
    grid = grid_of(day=[1, 1, 1, 2, 2, 2], beep=[1, 1, 2, 1, 1, 2], duplicates="last")
    assert_array_equal(grid.runs, [0, 0, 0, 1, 1])


def test_no_runs_without_nights():
    assert grid_of(time=[1, 2, 4, 5]).runs is None
    assert grid_of(day=[1, 2, 4, 5]).runs is None
    assert grid_of(day=[1, 1, 1], beep=[1, 2, 3]).runs is None
    assert placed(pd.DataFrame({"mood": [1, 2]})).runs is None


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
def test_unix_times_follow_a_clock_change(zone):
    occasion = np.arange(4 * 40)
    hours = occasion // 4 * 24 + np.array([9, 10, 14, 20])[occasion % 4]
    stamps = (pd.Timestamp("2024-03-05") + pd.to_timedelta(hours, "h")).tz_localize(zone)
    assert pairs(grid_of(time=unix(stamps))) == {(k, k + 1) for k in occasion if k % 4 < 3}


@pytest.mark.parametrize("zone", ["UTC", "Etc/UTC", "GMT", "dateutil/UTC"])
def test_utc_by_any_name_is_not_local_time(zone):
    stamps = prompts([9, 18], zone="Asia/Tokyo")[2]
    assert pairs(grid_of(time=stamps.tz_convert(zone))) == pairs(grid_of(time=stamps))


def test_a_mistyped_digit_date_is_named():
    with pytest.raises(DataError, match="20240431 in row 3"):
        grid_of(time=[20240428, 20240429, 20240430, 20240431, 20240502])


@pytest.mark.parametrize("timing", [{"day": "day", "beep": "beep"}, {"time": "time"}])
def test_the_step_and_the_date_order_are_the_whole_files(timing):
    who, day, beep = np.indices((3, 6, 5)).reshape(3, -1)
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta((day + 6 * who) * 24 + 9 + 2 * beep, "h")
    table = pd.DataFrame({"id": who, "day": day, "beep": beep, "x": np.arange(90.0)})
    table["time"] = time.strftime("%d/%m/%Y %H:%M")  # only the last person's show the order
    table = table[(who > 0) | (beep % 2 == 0)].sample(frac=1, random_state=0)
    options = Options(id="id", columns="x", **timing)
    people = gather(table, options)
    x = people.x[:, 0]
    assert sorted(x[:-1][~np.isnan(np.diff(x))]) == [k for k in range(30, 90) if k % 5 < 4]
    assert [note.people for note in people.notes if note.severity == "warning"] == [(0,)]
    assert people.overview().startswith("3 people, 6 days each, 5 prompts a day")
