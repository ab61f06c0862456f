"""The students' notebooks. `tools/check_course.py` runs them all, which takes too long here."""

import json
import re
from pathlib import Path

import pytest

from copulavar.cli import main
from copulavar.teaching.course import destinations

NBS = Path(__file__).parent.parent / "nbs"
LESSONS = [name for name in destinations(NBS) if name.endswith(".ipynb")]
OPENINGS = {  # a letter for each kind of cell
    "T": "# Your turn",
    "S": r"\*\*Solution\.\*\*",
    "C": "# Check your answer",
}


def texts(path, kind=None):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if kind in (None, cell["cell_type"])]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    assert main(["course", str(path := tmp_path_factory.mktemp("class") / "new")]) == 0
    return path


def test_students_get_every_lesson():
    lessons = [*NBS.glob("method/*/*.ipynb"), *NBS.glob("margins/[0-9]*.ipynb")]
    assert {path.relative_to(NBS).as_posix() for path in lessons} <= set(LESSONS)


@pytest.mark.parametrize("name", LESSONS)
def test_an_exercise_with_a_starting_cell_has_a_solution_and_a_check(name):
    cells = texts(NBS / name)
    kinds = [next((k for k in OPENINGS if re.match(OPENINGS[k], text)), "-") for text in cells]
    assert not set("TC") & set(re.sub("T-*S-*C", "", "".join(kinds)))
    assert kinds.count("C") == "\n".join(cells).count("# Check your answer")  # none has directives
    for kind, text in zip(kinds, cells, strict=True):
        # What follows a solution in its own cell would be left out with it.
        assert kind != "S" or not re.search(r"(?m)^(#+ |\*\*\d+\. )", text)


def test_students_get_no_solution_or_directive(folder):
    pages = [text for path in folder.rglob("*.ipynb") for text in texts(path)]
    assert sum(text.startswith("# Your turn") for text in pages) > 50
    assert [text for text in pages if re.search(r"(?m)^(#\||\*\*Solution)", text)] == []


def test_links_and_files_are_found_from_the_students_folder(folder):
    links = [
        path.parent / target
        for path in folder.rglob("*.ipynb")
        for text in texts(path)
        for target in re.findall(
            r'(?:\]\(|"(?=\.\./|data/))([\w./]+\.(?:ipynb|csv|mplstyle))', text
        )
    ]
    assert len(links) > 300
    assert [link for link in links if not link.exists()] == []


def test_a_students_work_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "project.ipynb").write_text("mine")
    assert main(["course", str(tmp_path)]) == 2
    assert "'project.ipynb'" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"project.ipynb": "mine"}
