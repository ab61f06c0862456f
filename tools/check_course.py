"""Run the notebooks that `copulavar course DIR` wrote, as a student first gets them.

Every cell must run, except that each check of an exercise must fail with a message of its own.
That the checks pass on the solutions is tested with the lessons themselves.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def faults_of(path: Path) -> list[str]:
    notebook = nbformat.read(path, 4)
    folder = {"metadata": {"path": str(path.parent)}}
    NotebookClient(notebook, timeout=600, allow_errors=True, resources=folder).execute()
    faults = []
    for number, cell in enumerate(notebook.cells):
        errors = [out for out in cell.get("outputs", []) if out.output_type == "error"]
        said = f"{errors[0].ename}: {errors[0].evalue[:200]}" if errors else "no error"
        if cell.source.startswith("# Check your answer"):
            sound = said.startswith("AssertionError: There is no numerical answer yet.")
        else:
            sound = not errors
        if not sound:
            faults.append(f"{path.parent.name}/{path.name}, cell {number}: {said}")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR")
    paths = sorted(parser.parse_args().folder.rglob("*.ipynb"))
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as pool:
        faults = [fault for found in pool.map(faults_of, paths) for fault in found]
    checks = sum(path.read_text("utf-8").count('"# Check your answer') for path in paths)
    print(*faults, f"{len(paths)} notebooks, {checks} checks, {len(faults)} faults", sep="\n")
    sys.exit(bool(faults) or not checks)


if __name__ == "__main__":
    main()
