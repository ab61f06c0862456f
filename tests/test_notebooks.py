"""Every notebook runs from top to bottom."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from notebook_runner import NOTEBOOKS, Outcome, exit_code


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook(name: str, outcome: Callable[[str], Outcome]) -> None:
    code, output = outcome(name)
    if code != 0:
        pytest.fail(f"nbs/{name} exited with {code}\n{output}", pytrace=False)


def test_processes_that_end_together_keep_their_exit_codes() -> None:
    codes = [0, 1] * 30
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(partial(exit_code, sys.exit), codes)) == codes
