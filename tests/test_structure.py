"""The folders show the architecture, and imports run one way."""

import ast
import json
import re
from collections import defaultdict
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


def package_of(module):
    return module.rpartition(".")[0]


def modules_in(*places):
    return [module for module in NOTEBOOKS if module.split(".")[0] in places]


def attributes(module):
    nodes = ast.walk(ast.parse(NOTEBOOKS[module][1]))
    return [node for node in nodes if isinstance(node, ast.Attribute)]


@pytest.mark.parametrize("module", NOTEBOOKS)
def test_a_module_keeps_to_its_place(module):
    assert NOTEBOOKS[module][0].parent.parts == tuple(module.split(".")[:-1])
    assert [other for other in own_imports(module) if floor(other) < floor(module)] == []
    if module.startswith(("method.", "margins.")):
        assert not any(name.startswith("pandas") for name in imported_names(module))


def test_imports_have_no_cycle():
    order = TopologicalSorter({module: own_imports(module) for module in NOTEBOOKS}).static_order()
    assert set(order) == set(NOTEBOOKS)


def test_no_two_chapters_import_each_other():
    chapters = defaultdict(set)
    for module in NOTEBOOKS:
        chapters[package_of(module)] |= set(map(package_of, own_imports(module)))
    imports = {name: others - {name} for name, others in chapters.items() if "method." in name}
    assert len(list(TopologicalSorter(imports).static_order())) >= 8


def test_no_fit_imports_a_running_example():
    users = [module for module in NOTEBOOKS if "teaching.examples" in own_imports(module)]
    assert [module for module in users if package_of(module) != "teaching"] == []


@pytest.mark.parametrize("module", modules_in("display"))
def test_the_display_computes_no_statistic(module):
    names = imported_names(module)
    assert [name for name in names if name.startswith(("scipy", "copulavar.method"))] == []


@pytest.mark.parametrize("module", modules_in("diary", "files"))
def test_reading_fits_nothing(module):
    assert [node.lineno for node in attributes(module) if node.attr == "fit"] == []


@pytest.mark.parametrize("module", modules_in("cli", "report", "study"))
def test_the_ways_in_read_no_private_attribute(module):
    private = [node.attr for node in attributes(module) if re.match("_[a-z]", node.attr)]
    assert [name for name in private if name not in ("_replace", "_asdict")] == []


def test_only_lessons_have_numbers_and_those_run_on():
    numbers = defaultdict(list)
    for path in (ROOT / "nbs").rglob("[0-9]*.ipynb"):
        if ".ipynb_checkpoints" not in path.parts:
            assert path.relative_to(ROOT / "nbs").parts[0] in ("method", "margins"), path
            numbers[path.parent.name].append(int(path.name[:2]))
    numbers["paper"] += [3, 4]  # these two lessons of Part I open the folder of the margins
    for folder, found in numbers.items():
        assert sorted(found) == list(range(min(found), min(found) + len(found))), folder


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
