"""Build the site into _docs/ from _quarto.yml, without Quarto. The result needs no network."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fastcore.nbio import mk_cell, read_nb, write_nb
from nbdev.processors import FilterDefaults
from reference import write_reference
from smalldocs.layout import KATEX as KATEX_ADDRESS

ROOT = Path(__file__).resolve().parent.parent
SITE = ROOT / "_docs"
KATEX_VERSION = "0.16.22"
# The lessons show their code, so nbdev's signature tables, and its links to them, only repeat it.
SKIP_PROCS = {"add_show_docs", "exec_show_docs", "mv_exports", "add_fold", "add_links"}


class LessonFilter(FilterDefaults):
    "nbdev's preparation of a notebook for the site, less `SKIP_PROCS`."

    def base_procs(self) -> list[Any]:
        return [proc for proc in super().base_procs() if proc.__name__ not in SKIP_PROCS]


def fold_solutions(notebook: Any) -> None:
    "Fold each solution, from its first words to the next exercise or heading."
    cells, folding = [], False
    for cell in notebook.cells:
        text = cell.source if cell.cell_type == "markdown" else ""
        if folding and re.match(r"#|\*\*\d", text):
            cells.append(mk_cell(":::", "markdown"))
            folding = False
        if text.startswith("**Solution.**"):
            opening = '::: {.callout-tip collapse="true" title="Solution"}\n'
            cell.source, folding = opening + text.removeprefix("**Solution.**").lstrip(), True
        cells.append(cell)
    notebook.cells = cells + [mk_cell(":::", "markdown")] * folding


def stage(folder: Path) -> None:
    "Copy nbs/ to `folder`, add the Reference, and leave in each notebook only what its page shows."
    shutil.copytree(ROOT / "nbs", folder, ignore=shutil.ignore_patterns(".*"))
    write_reference(folder / "reference")
    for path in folder.rglob("*.ipynb"):
        notebook = read_nb(path)
        # nbdev would silently drop anything else that is in the title cell.
        if not re.fullmatch(r"# .+(\n+> .+)?", notebook.cells[0].source.strip()):
            name = path.relative_to(folder)
            sys.exit(f"nbs/{name}: the first cell must hold only '# Title' and '> subtitle'.")
        LessonFilter()(notebook)
        front = notebook.cells[0]  # smalldocs warns of this key, and names a page after its file
        front.source = re.sub(r"(?m)^output-file: .*\n", "", front.source)
        fold_solutions(notebook)
        write_nb(notebook, path)


def fetch_katex() -> Path:
    "The folder of the KaTeX package, installed from npm on first use."
    cache = ROOT / ".katex_cache" / KATEX_VERSION
    package = cache / "node_modules" / "katex"
    if not package.exists():
        npm = shutil.which("npm") or sys.exit("Install npm: it is needed once, to fetch KaTeX.")
        options = ["--no-save", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
        subprocess.run(
            [npm, "install", "--prefix", cache, *options, f"katex@{KATEX_VERSION}"], check=True
        )
    return package


def bundle_katex(package: Path) -> None:
    "Copy KaTeX into the site, and point the pages at that copy instead of a web address."
    bundled = SITE / "site_libs" / "katex"
    shutil.copytree(package / "dist" / "fonts", bundled / "fonts")
    (bundled / "contrib").mkdir()
    for name in ["katex.min.css", "katex.min.js", "contrib/auto-render.min.js"]:
        shutil.copy(package / "dist" / name, bundled / name)
    shutil.copy(package / "LICENSE", bundled)
    for page in SITE.rglob("*.html"):
        relative = Path(os.path.relpath(bundled, page.parent)).as_posix()
        page.write_text(page.read_text("utf-8").replace(KATEX_ADDRESS, relative), "utf-8")


def fold_internals() -> None:
    "Close the sidebar's Internals on pages outside it. Quarto's settings fold only by depth."
    section = re.compile(r">Internals</span>.*?</nav>", re.S)  # it is the last one

    def folded(match: re.Match[str]) -> str:
        html = match[0]
        if 'aria-current="page"' in html:
            return html
        html = html.replace(
            "sidebar-item-toggle text-start", "sidebar-item-toggle text-start collapsed", 1
        )
        html = html.replace('aria-expanded="true"', 'aria-expanded="false"')
        return html.replace("depth1 show", "depth1", 1)

    for page in SITE.rglob("*.html"):
        page.write_text(section.sub(folded, page.read_text("utf-8"), count=1), "utf-8")


def main() -> None:
    os.chdir(ROOT)  # nbdev looks for its settings from the working directory
    katex = fetch_katex()
    with TemporaryDirectory() as temporary:
        staged = Path(temporary) / "nbs"
        stage(staged)
        subprocess.run([sys.executable, "-m", "smalldocs.cli", "render"], cwd=staged, check=True)
        shutil.rmtree(SITE, ignore_errors=True)
        shutil.move(staged / SITE.name, SITE)
    bundle_katex(katex)
    fold_internals()
    print(f"Open {SITE / 'index.html'}")


if __name__ == "__main__":
    main()
