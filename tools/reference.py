"""Find the public names, and write the Reference's pages from their docstrings."""

import argparse
import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from textwrap import dedent, fill, indent
from typing import Any

import nbformat

import copulavar as cv
from copulavar import margins, study
from copulavar.cli import build_parser

OFFERED = {
    "cv": [getattr(cv, name) for name in cv.__all__],
    "copulavar.study": [study.Condition, study.run_study, study.paper_design, study.published],
    "copulavar.margins": [margins.Margin, margins.CountMargin],
}


def function_of(member: Any) -> Any:
    "The function behind a method or property, or None if `member` is neither."
    if isinstance(member, property):
        return member.fget
    if isinstance(member, cached_property):
        return member.func
    member = getattr(member, "__func__", member)
    return member if inspect.isfunction(member) else None


def is_ours(thing: Any) -> bool:
    return getattr(thing, "__module__", "").startswith("copulavar")


def members(cls: type) -> dict[str, Any]:
    "The public methods and properties that the package gives to `cls`, inherited ones included."
    found = {name: inspect.getattr_static(cls, name) for name in dir(cls) if name[0] != "_"}
    return {name: member for name, member in found.items() if is_ours(function_of(member))}


def docstring(thing: Any) -> str:
    "What `help()` shows for `thing`; a method with no docstring has its parent's."
    return inspect.getdoc(thing) or ""


def member_docstring(cls: type, name: str) -> str:
    versions = (function_of(vars(base).get(name)) for base in cls.__mro__)
    return next((inspect.cleandoc(f.__doc__) for f in versions if f and f.__doc__), "")


def returned_classes(thing: Any) -> Iterator[type]:
    "The package's classes in the return annotations of a function, or of a class's members."
    for function in map(
        function_of, members(thing).values() if isinstance(thing, type) else [thing]
    ):
        function = inspect.unwrap(function)
        for word in re.findall(r"\w+", str(function.__annotations__.get("return", ""))):
            found = vars(sys.modules[function.__module__]).get(word)
            if isinstance(found, type) and is_ours(found):
                yield found


def public_names() -> dict[str, Any]:
    "All that is offered, by the name that a user types, and then the classes of what comes back."
    names = {f"{home}.{thing.__name__}": thing for home in OFFERED for thing in OFFERED[home]}
    things = list(names.values())
    for thing in things:  # the list grows, so that what a result returns is found too
        for cls in returned_classes(thing):
            if cls not in things:
                things.append(cls)
                names[cls.__name__] = cls
    return names


def sections(text: str) -> dict[str, str]:
    "The parts of a numpy-style docstring by heading, with the opening under ''."
    opening, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", text)
    return {"": opening.strip()} | {
        heading: body.strip("\n") for heading, body in zip(rest[::2], rest[1::2], strict=True)
    }


def entries(section: str) -> list[tuple[str, str, str]]:
    "The name, type and description of each entry of a section such as Parameters."
    found = re.findall(r"(?m)^(\S.*)((?:\n(?: .*)?$)*)", section)
    return [(*head.partition(" : ")[::2], dedent(body).strip()) for head, body in found]


def prose(text: str) -> str:
    "`text` with whatever Markdown would misread escaped, outside its code spans."
    parts = re.split(r"(`+[^`]*`+)", text)
    parts[::2] = [re.sub(r"([*<$@\[\]_']|-(?=-))", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def as_markdown(text: str) -> Iterator[str]:
    "The paragraphs of a docstring."
    for heading, body in sections(text).items():
        if heading:
            yield f"**{heading}**"
        if heading == "Examples":
            for block in body.split("\n\n"):
                code = block.replace("<BLANKLINE>", "")
                yield f"```python\n{code}\n```" if ">>>" in block else prose(block)
        elif heading in ("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"):
            yield "\n".join(
                f"- `{name}`{f' ({prose(kind)})' if kind else ''}{':' * bool(meaning)}\n"
                + indent(prose(meaning), "  ")
                for name, kind, meaning in entries(body)
            )
        else:
            yield prose(body)


def call(name: str, function: Any) -> str:
    "How `function` is called, without the annotations, which its docstring puts in words."
    given = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name not in ("self", "cls")]
    arguments = str(inspect.Signature(bare))
    if len(name + arguments) > 72:
        lines = fill(arguments[1:-1], 72, break_long_words=False, break_on_hyphens=False)
        arguments = f"(\n{indent(lines, '    ')}\n)"
    return f"```python\n{name}{arguments}\n```"


def describe(name: str, thing: Any, public: list[Any]) -> Iterator[str]:
    "The paragraphs on one public function or class."
    yield f"## {thing.__name__} {{#{thing.__name__}}}"
    if not isinstance(thing, type) or "Parameters" in sections(docstring(thing)):
        yield call(name, thing.__init__ if isinstance(thing, type) else thing)
    yield from as_markdown(docstring(thing))
    if not isinstance(thing, type):
        return
    bases = [base for base in thing.__mro__[1:] if base in public]
    if bases:
        links = ", ".join(f"`{base.__name__}`" for base in bases)
        yield f"It also has the methods and properties of {links}."
    for key, member in members(thing).items():
        text = member_docstring(thing, key)
        if all(text != member_docstring(base, key) for base in bases):
            yield f"### {key} {{#{thing.__name__}.{key}}}"
            if not isinstance(member, property | cached_property):
                yield call(key, function_of(member))
            yield from as_markdown(text)


PAGES = {
    "01_functions": ("Functions", "Reading, fitting, simulating and reporting"),
    "02_results": ("One person's result", "What `fit` and `fit_naive` return"),
    "03_group_results": ("A group's result", "What `fit_group` returns"),
    "04_other_results": ("Other results", "Tests, responses, summaries and the like"),
    "05_margins": ("Margins", "The distributions of single columns"),
    "06_studies": ("Simulation studies", "`copulavar.study`"),
    "07_errors": ("Errors and warnings", "What is raised, and what is warned"),
    "08_command": ("The command", "`copulavar --help`"),
}


def page_of(thing: Any) -> str:
    "The key in `PAGES` of the page that describes `thing`."
    by_place = {"margins": "05_margins", "study": "06_studies", "errors": "07_errors"}
    by_name = {"Results": "02_results", "GroupResults": "03_group_results"}
    otherwise = "04_other_results" if isinstance(thing, type) else "01_functions"
    return by_place.get(thing.__module__.split(".")[1], by_name.get(thing.__name__, otherwise))


def command_help(parser: argparse.ArgumentParser) -> Iterator[str]:
    "The help of `parser`, and of each of its subcommands."
    yield f"## {parser.prog}\n\n```text\n{parser.format_help()}```"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subcommand in action.choices.values():
                yield from command_help(subcommand)


def write_reference(folder: Path) -> None:
    "Write the pages into `folder`, and add a table of all names to the overview that is there."
    names, pages = public_names(), defaultdict(list)
    rows = ["## All names\n", "| Name | What it is |", "|---|---|"]
    for name, thing in names.items():
        pages[page := page_of(thing)] += describe(name, thing, list(names.values()))
        opening = " ".join(docstring(thing).split("\n\n")[0].split())
        rows.append(f"| [`{name}`]({page}.ipynb#{thing.__name__}) | {prose(opening)} |")
    pages["08_command"] += command_help(build_parser())
    cell = nbformat.v4.new_markdown_cell
    for page, (title, subtitle) in PAGES.items():
        cells = [cell(f"# {title}\n\n> {subtitle}"), cell("\n\n".join(pages[page]))]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / f"{page}.ipynb")
    overview = nbformat.read(folder / "00_overview.ipynb", 4)
    overview.cells.insert(2, cell("\n".join(rows)))
    nbformat.write(overview, folder / "00_overview.ipynb")
