"""Write README.md and its figures from the saved cells and outputs of nbs/index.ipynb."""

import argparse
import base64
import json
import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
FIGURE = "nbs/figures/readme-{}.png"
HEADER = "<!-- Made from nbs/index.ipynb by `python tools/readme.py`. Edit the notebook. -->"
DIRECTIVE = re.compile(r"^#\| *([\w-]+):? *(.*)\n?", re.MULTILINE)
# Code comes first, so that a link's look-alike inside it is passed over.
CODE_OR_LINK = re.compile(r"(`+).+?\1|(?<=\]\()(?![a-z]+:|#)(?P<path>[^)\s]+)", re.DOTALL)
COLOUR = re.compile(r"\x1b\[[0-9;]*m")

Json = dict[str, Any]


def relink(markdown: str) -> str:
    "`markdown` with its relative links starting from the top level instead of nbs/."
    return CODE_OR_LINK.sub(
        lambda match: posixpath.normpath(f"nbs/{match['path']}") if match["path"] else match[0],
        markdown,
    )


def fenced(text: str, language: str) -> str:
    fence = max(["``", *re.findall("`+", text)], key=len) + "`"
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def output_block(output: Json, alt: str, figures: dict[Path, bytes]) -> str:
    "The Markdown for one saved output. A picture is added to `figures`."
    if output["output_type"] == "error":
        sys.exit(f"nbs/index.ipynb has a saved {output['ename']}. Mend it and run it again.")
    data = output.get("data") or {"text/plain": output["text"]}
    if "image/png" in data:
        name = FIGURE.format(len(figures) + 1)
        figures[ROOT / name] = base64.b64decode("".join(data["image/png"]))
        return f"![{alt}]({name})"
    if "text/markdown" in data:
        return relink("".join(data["text/markdown"]).strip())
    return fenced(COLOUR.sub("", "".join(data["text/plain"])), "text")


def cell_blocks(cell: Json, figures: dict[Path, bytes]) -> Iterator[str]:
    "The Markdown for what the site shows of one cell."
    source = "".join(cell["source"])
    directives = {name: value.strip("\"' ") for name, value in DIRECTIVE.findall(source)}
    source = DIRECTIVE.sub("", source).strip()
    if not source or "hide" in directives or directives.get("include") == "false":
        return
    if cell["cell_type"] == "markdown":
        yield relink(source)
    elif cell["cell_type"] == "code":
        if directives.get("echo") != "false":
            yield fenced(source, "python")
        if directives.get("output") != "false":
            for output in cell["outputs"]:
                yield output_block(output, directives.get("fig-alt", "Figure"), figures)


def readme_files() -> dict[Path, bytes]:
    "What README.md and each of its figures should hold."
    cells = json.loads((ROOT / "nbs" / "index.ipynb").read_text("utf-8"))["cells"]
    figures: dict[Path, bytes] = {}
    blocks = [block for cell in cells for block in cell_blocks(cell, figures)]
    return {ROOT / "README.md": ("\n\n".join([HEADER, *blocks]) + "\n").encode(), **figures}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing; fail if stale")
    check = parser.parse_args().check
    wanted = readme_files()
    unused = sorted(set(ROOT.glob(FIGURE.format("*"))) - set(wanted))
    changed = [path for path in wanted if not path.exists() or path.read_bytes() != wanted[path]]
    if check and (changed or unused):
        names = ", ".join(path.relative_to(ROOT).as_posix() for path in changed + unused)
        sys.exit(f"Stale: {names}. Run: python tools/readme.py")
    for path in unused:
        path.unlink()
    for path in changed:
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(wanted[path])


if __name__ == "__main__":
    main()
