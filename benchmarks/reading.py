"""The time of cv.read on large exports, beside pandas.read_csv: python benchmarks/reading.py"""

import csv
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import store

import copulavar as cv

ROWS, COLUMNS = 100_000, 60


def export(kind: str) -> pd.DataFrame:
    "A simulated study of 1,000 people, with a tenth of the answers missing."
    rng, row = np.random.default_rng(0), np.arange(ROWS)
    sent = pd.Timestamp("2024-03-01") + pd.to_timedelta(row % 100 * 4 * 3600 + row // 100, "s")
    makers = {
        "ratings": lambda: pd.array(rng.integers(1, 8, ROWS)),
        "sliders": lambda: pd.array(rng.integers(0, 101, ROWS)),
        "measurements": lambda: rng.normal(size=ROWS),
        "words": lambda: rng.choice(["Alone", "With friends", "At work, or at school"], ROWS),
    }
    turns = list(makers) if kind == "mixed" else [kind]
    items = {f"item{k}": makers[turns[k % len(turns)]]() for k in range(COLUMNS - 3)}
    answers = pd.DataFrame(items).mask(rng.random((ROWS, COLUMNS - 3)) < 0.1)
    labels = {"id": [f"P{k // 100:04d}" for k in row], "sent": sent, "beep": row % 6}
    return pd.concat([pd.DataFrame(labels), answers], axis=1)


def seconds(call) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    european = {"sep": ";", "decimal": ","}
    cases = [
        ("ratings from 1 to 7", "ratings", {}, {}),
        ("measurements with 16 digits", "measurements", {}, {}),
        ("ratings, sliders, measurements and words", "mixed", {}, {}),
        ("the same, with decimal commas", "mixed", european, european),
        ("the same, with every cell quoted", "mixed", {"quoting": csv.QUOTE_ALL}, {}),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for case, kind, writing, told in cases:
            export(kind).to_csv(path := Path(folder, "export.csv"), index=False, **writing)
            calls = partial(cv.read, path), partial(pd.read_csv, path, **told)
            pd.testing.assert_frame_equal(*(call() for call in calls))
            ours, theirs = np.median([[seconds(call) for call in calls] for _ in range(3)], axis=0)
            rows.append({"export": case, "cv.read": ours, "read_csv": theirs})
    table = pd.DataFrame(rows)
    store("reading", table.assign(ratio=table["cv.read"] / table["read_csv"]))


if __name__ == "__main__":
    main()
