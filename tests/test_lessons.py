"""What a reader may count on in every lesson."""

import json
import re
import subprocess
import sys
from pathlib import Path

NBS = Path(__file__).parent.parent / "nbs"
PAGES = sorted(
    path
    for folder in ["method", "margins", "guide"]
    for path in (NBS / folder).rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)
UNSEEN = re.compile(r"(?m)^#\| (hide|export|echo: false)$")


def shown_code(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    return "\n".join(source for source in sources if not UNSEEN.search(source))


def test_code_copied_from_a_page_defines_every_name_it_uses(tmp_path):
    for path in PAGES:
        name = "-".join(path.relative_to(NBS).with_suffix(".py").parts)
        (tmp_path / name).write_text(shown_code(path), "utf-8")
    options = ["--isolated", "--no-cache", "--select", "F821", "--output-format", "concise"]
    command = [sys.executable, "-m", "ruff", "check", *options, "--target-version", "py311"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_part_one_has_no_caches_or_streams():
    lessons = [*(NBS / "method" / "paper").glob("*.ipynb"), *(NBS / "margins").glob("0[34]*.ipynb")]
    assert len(lessons) == 18
    assert [path.name for path in lessons if re.search("cache|yield", shown_code(path))] == []
