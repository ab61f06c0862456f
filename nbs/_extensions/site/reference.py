"""Find the public names, and print a page of the Reference from their docstrings."""

import argparse
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from textwrap import dedent, fill, indent
from typing import Any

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
    parts[::2] = [re.sub(r"([*<$@\[\]_']|-(?=-)|(?<=\d)\.)", r"\\\1", part) for part in parts[::2]]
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


def page_of(name: str, thing: Any) -> str:
    "The page in nbs/reference/ that describes `thing`, which a user knows as `name`."
    if name.startswith("copulavar.study.") or name == "Study":
        return "studies"
    if not isinstance(thing, type):
        return "functions"
    if issubclass(thing, margins.Margin):
        return "margins"
    if issubclass(thing, Exception):
        return "errors"
    return {"Results": "results", "GroupResults": "group_results"}.get(name, "other_results")


def command_help(parser: argparse.ArgumentParser) -> Iterator[str]:
    "The help of `parser`, and of each of its subcommands."
    yield f"## {parser.prog}\n\n```text\n{parser.format_help()}```"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subcommand in action.choices.values():
                yield from command_help(subcommand)


def table_of_names(names: dict[str, Any]) -> str:
    "Each name, with a link to its description and the opening of its docstring."
    rows = ["| Name | What it is |", "|---|---|"]
    for name, thing in names.items():
        opening = " ".join(docstring(thing).split("\n\n")[0].split())
        link = f"{page_of(name, thing)}.qmd#{thing.__name__}"
        rows.append(f"| [`{name}`]({link}) | {prose(opening)} |")
    return "\n".join(rows)


def paragraphs(page: str) -> Iterator[str]:
    "The Markdown of one page."
    names = public_names()
    if page == "overview":
        yield table_of_names(names)
    if page == "command":
        yield from command_help(build_parser())
    for name, thing in names.items():
        if page_of(name, thing) == page:
            yield from describe(name, thing, list(names.values()))


if __name__ == "__main__":
    text = "\n\n".join(paragraphs(sys.argv[1]))
    print(text or sys.exit(f"No public name belongs on the page {sys.argv[1]}."))
