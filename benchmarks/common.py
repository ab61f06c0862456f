"""What the benchmarks share."""

from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).parent.parent / "nbs" / "results"


def store(name: str, table: pd.DataFrame) -> None:
    "Print `table`, and save it where the notebooks read it."
    print(table.round(4).to_string(index=False))
    table.to_csv(RESULTS / f"{name}.csv", index=False, float_format="%.5g")
