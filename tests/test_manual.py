"""Every public name has a docstring that is enough for help(), with an example that runs."""

import ast
import dataclasses
import doctest
import inspect
import re
import runpy
from functools import cache
from pathlib import Path
from textwrap import dedent
from types import SimpleNamespace

import matplotlib.pyplot as plt
import pytest
from fastcore.nbio import read_nb

ROOT = Path(__file__).parent.parent
OVERVIEW = ROOT / "nbs" / "reference" / "overview.ipynb"
SCRIPT = ROOT / "nbs" / "_extensions" / "site" / "reference.py"
reference = SimpleNamespace(**runpy.run_path(str(SCRIPT)))
NAMES = reference.public_names()
CLASSES = {name: thing for name, thing in NAMES.items() if isinstance(thing, type)}
FUNCTIONS = {name: (f, reference.docstring(f)) for name, f in NAMES.items() if name not in CLASSES}
for cls in CLASSES.values():
    for key, member in reference.members(cls).items():
        function = reference.function_of(member)
        FUNCTIONS[function.__qualname__] = function, reference.member_docstring(cls, key)
TEXTS = {name: reference.docstring(cls) for name, cls in CLASSES.items()}
TEXTS |= {name: text for name, (_, text) in FUNCTIONS.items()}
DISTINCT = {text: name for name, text in TEXTS.items()}


@cache
def assumed():
    "The names that the Reference's overview defines for the examples."
    names = {}
    for cell in read_nb(OVERVIEW).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    return {name: names[name] for name in ["cv", "np", "pd", "df", "result", "study", "group"]}


def described(text, *headings):
    "The names that have an entry with a description under any of `headings`."
    parts = reference.sections(text)
    entries = [entry for heading in headings for entry in reference.entries(parts.get(heading, ""))]
    return {
        name.strip("* ") for names, _, meaning in entries if meaning for name in names.split(",")
    }


def test_the_walk_reaches_what_results_return():
    expected = {"Results", "GroupResults", "ImpulseResponses", "OrderSelection", "Study"}
    assert expected | {"WaldTest", "LatentVAR", "Summary"} <= set(CLASSES)
    assert {"BaseResults.bse", "Results.nobs", "Margin.fit"} <= set(FUNCTIONS)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_function_says_what_it_takes_and_gives(name):
    function, text = FUNCTIONS[name]
    signature, parts = inspect.signature(function), reference.sections(text)
    assert parts[""], "no opening sentence"
    assert described(text, "Parameters") == set(signature.parameters) - {"self", "cls"}
    if signature.return_annotation not in (None, "None"):
        assert parts.get("Returns") or parts.get("Yields"), "no Returns"
    if "raise DataError" in inspect.getsource(function):
        assert "DataError" in parts.get("Raises", "")


def attributes(cls):
    "The public fields of `cls`, and what its constructors assign to self."
    found = set(getattr(cls, "_fields", ()))
    if dataclasses.is_dataclass(cls):
        found |= {field.name for field in dataclasses.fields(cls)}
    for base in filter(reference.is_ours, cls.__mro__):
        if "__init__" in vars(base) and not dataclasses.is_dataclass(base):
            for node in ast.walk(ast.parse(dedent(inspect.getsource(base.__init__)))):
                assigned = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if assigned and ast.unparse(node.value) == "self":
                    found.add(node.attr)
    return {name for name in found if name[0] != "_"} - set(reference.members(cls))


@pytest.mark.parametrize("name", CLASSES)
def test_class_describes_its_attributes(name):
    family = [TEXTS[other] for other, base in CLASSES.items() if issubclass(CLASSES[name], base)]
    known = set().union(*(described(text, "Parameters", "Attributes") for text in family))
    assert attributes(CLASSES[name]) - known == set()


@pytest.mark.filterwarnings("ignore::copulavar.CopulaVARWarning")
@pytest.mark.parametrize("name", DISTINCT.values())
def test_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert not re.search(r"(?m)^\{\w+\}$", TEXTS[name]), "@documented is missing"
    names = assumed() | {table: assumed()[table].copy() for table in ["df", "study"]}
    text = reference.sections(TEXTS[name]).get("Examples", "")
    example, report = doctest.DocTestParser().get_doctest(text, names, name, None, 0), []
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    failed, tried = runner.run(example, out=report.append)
    plt.close("all")
    assert tried, "no example"
    assert not failed, "".join(report)


def test_reference_has_every_name_and_the_flags():
    pages = [path.stem for path in [OVERVIEW, *OVERVIEW.parent.glob("*.qmd")]]
    text = "\n".join(paragraph for page in pages for paragraph in reference.paragraphs(page))
    for name, thing in NAMES.items():
        assert f"[`{name}`]" in text and f"{{#{thing.__name__}}}" in text
    assert "{#GroupResults.to_frame}" in text and "- `maxlags` (int" in text and "--report" in text
