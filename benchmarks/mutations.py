"""Do the lessons notice a wrong formula? python benchmarks/mutations.py [PART OF A NAME ...]

Each change makes one constant wrong, or drops one term or factor, in a lesson's exported code.
The lesson then runs without its figures. A change that it passes is a survivor.
"""

import ast
import contextlib
import copy
import io
import json
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from common import RESULTS, store

NBS = RESULTS.parent.parent
LESSONS = ["margins/0[34567]*", "method/paper/*", "method/small_sample/*"]
ARITHMETIC = (ast.Add, ast.Sub, ast.Mult, ast.Div)
SECONDS = 120  # a lesson that no longer ends has failed too


def wrong_versions(node: ast.AST) -> Iterator[ast.AST]:
    "A formula's `node` with a term dropped, or with one of its constants wrong."
    if isinstance(node, ast.BinOp) and isinstance(node.op, (*ARITHMETIC, ast.Pow)):
        if isinstance(node.op, ARITHMETIC):
            yield node.left
        for side in "left", "right":
            if isinstance(number := getattr(node, side), ast.Constant):
                wrong = copy.copy(node)
                setattr(wrong, side, ast.Constant(2 * number.value))
                yield wrong


def mutants(source: str) -> Iterator[tuple[str, str, str]]:
    "Each wrong version of a cell, with the part as it was and as it has become."
    lines = source.encode().splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        for wrong in wrong_versions(node):
            start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
            end = sum(map(len, lines[: node.end_lineno - 1])) + node.end_col_offset
            before, after = source.encode()[:start].decode(), source.encode()[end:].decode()
            yield f"{before}({ast.unparse(wrong)}){after}", ast.unparse(node), ast.unparse(wrong)


def run(cells: list[str], names: dict[str, object]) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        for cell in cells:
            exec(cell, names)


def passes(cells: list[str], names: dict[str, object]) -> bool:
    "Whether `cells` run, in a copy of this process."
    if not (child := os.fork()):
        signal.alarm(SECONDS)
        try:
            run(cells, names)
        except BaseException:
            os._exit(1)
        os._exit(0)
    return os.waitpid(child, 0)[1] == 0


def trials(path: Path) -> Iterator[dict[str, object]]:
    code = [c for c in json.loads(path.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    cells = [text for c in code if "#| echo: false" not in (text := "".join(c["source"]))]
    names: dict[str, object] = {"__name__": "__main__"}
    os.chdir(path.parent)
    while any(cell.startswith("#| export") for cell in cells):
        cell = cells.pop(0)
        for wrong, was, became in mutants(cell) if cell.startswith("#| export") else ():
            survived = passes([wrong, *cells], names)
            yield {"lesson": path.stem, "was": was, "became": became, "survived": survived}
        run([cell], names)
    run(cells, names)  # unchanged, the lesson must pass


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    patterns = [f"**/*{part}*.ipynb" for part in sys.argv[1:]] or LESSONS
    paths = [path for pattern in patterns for path in sorted(NBS.glob(pattern))]
    table = pd.DataFrame(row for path in paths for row in trials(path))
    survivors = table[table.survived].drop(columns="survived")
    print(f"{len(table)} changes, {len(survivors)} survivors")
    if sys.argv[1:]:
        print(survivors.to_string(index=False))
    else:
        store("survivors", survivors.assign(tried=len(table)))
