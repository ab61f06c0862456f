"""The folders show the architecture, and imports run one way."""

import ast
import json
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# A place imports only from itself and from the rows after its own.
FLOORS = [
    {"__init__", "cli", "report", "study", "teaching"},
    {"fitting", "simulation"},
    {"results"},
    {"display"},
    {"diary"},
    {"files"},
    {"method"},
    {"margins", "messages", "arguments", "docstrings"},
]


def exporting_notebooks():
    "The path and the exported code of each module's notebook."
    found = {}
    for path in sorted((ROOT / "nbs").rglob("*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts:
            cells = ["".join(c["source"]) for c in json.loads(path.read_text("utf-8"))["cells"]]
            code = "\n".join(cell for cell in cells if cell.startswith("#| export"))
            for module in re.findall(r"(?m)^#\| default_exp ([\w.]+)", "\n".join(cells)):
                found[module] = path.relative_to(ROOT / "nbs"), code
    return found


NOTEBOOKS = exporting_notebooks()


def imported_names(module):
    "Everything that `module` imports, at any depth, as dotted names."
    for node in ast.walk(ast.parse(NOTEBOOKS[module][1])):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(module):
    "The package's modules that `module` imports."
    names = [name for name in imported_names(module) if name.startswith("copulavar")]
    found = set()
    for parts in (name.split(".")[1:] for name in names):
        candidates = [parts, parts[:-1], [*parts[:-1], "__init__"]]
        found.add(next(name for name in map(".".join, candidates) if name in NOTEBOOKS))
    return found


def floor(module):
    return next(k for k, places in enumerate(FLOORS) if module.split(".")[0] in places)


@pytest.mark.parametrize("module", NOTEBOOKS)
def test_a_module_keeps_to_its_place(module):
    assert NOTEBOOKS[module][0].parent.parts == tuple(module.split(".")[:-1])
    assert [other for other in own_imports(module) if floor(other) < floor(module)] == []
    if module.startswith(("method.", "margins.")):
        assert not any(name.startswith("pandas") for name in imported_names(module))


def test_imports_have_no_cycle():
    order = TopologicalSorter({module: own_imports(module) for module in NOTEBOOKS}).static_order()
    assert set(order) == set(NOTEBOOKS)


def test_part_one_needs_only_its_earlier_lessons():
    for module, (path, _) in NOTEBOOKS.items():
        if module.startswith("method.paper."):
            for other in own_imports(module):
                source = NOTEBOOKS[other][0]
                earlier = source.parent == path.parent and source.name < path.name
                assert earlier or other.startswith("margins."), f"{module} imports {other}"


def test_every_module_has_a_notebook():
    package = ROOT / "copulavar"
    paths = [path for path in package.rglob("*.py") if path.stat().st_size]
    modules = {".".join(path.relative_to(package).with_suffix("").parts) for path in paths}
    assert modules - {"_modidx"} == set(NOTEBOOKS)
