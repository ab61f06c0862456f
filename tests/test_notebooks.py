"""Every notebook runs from top to bottom, and opens as nbdev expects."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from fastcore.nbio import read_nb
from nbdev.doclinks import nbglob

ROOT = Path(__file__).parent.parent


def test_first_cells_hold_only_a_title_and_a_subtitle() -> None:
    # nbdev would silently leave anything else off the page.
    for path in nbglob(ROOT / "nbs"):
        assert re.fullmatch(r"# .+(\n+> .+)?", read_nb(path).cells[0].source.strip()), path


def test_notebooks_run(monkeypatch: pytest.MonkeyPatch) -> None:
    # Notebooks call the `copulavar` command, whether or not its environment is activated.
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for library in ["OMP", "OPENBLAS", "MKL"]:  # the notebooks already fill the cores
        monkeypatch.setenv(f"{library}_NUM_THREADS", "1")
    assert subprocess.run(["nbdev-test"], cwd=ROOT).returncode == 0


def test_links_between_notebooks_lead_somewhere() -> None:
    # The browser checks the site's pages, but the internals are not among them.
    links = [
        Path(path).parent / target
        for path in nbglob(ROOT / "nbs")
        for cell in read_nb(path).cells
        if cell.cell_type == "markdown"
        for target in re.findall(r"\]\(([\w./]+\.(?:ipynb|qmd))", cell.source)
    ]
    assert len(links) > 500
    assert [link for link in links if not link.exists()] == []
