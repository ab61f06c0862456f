"""A notebook imports only from those before it, so imports between modules run one way."""

import json
import re
from pathlib import Path

NBS = Path(__file__).parent.parent / "nbs"


def test_modules_import_only_from_earlier_notebooks():
    earlier = set()
    for path in [*sorted(NBS.glob("method/*.ipynb")), *sorted(NBS.glob("library/*.ipynb"))]:
        cells = ["".join(c["source"]) for c in json.loads(path.read_text("utf-8"))["cells"]]
        exported = "\n".join(cell for cell in cells if cell.startswith("#| export"))
        imported = re.findall(r"from copulavar(?:\.| import )(\w+)", exported)
        assert set(imported) <= earlier, path.name
        if path.parent.name == "method":
            assert "pandas" not in exported, path.name
        earlier.update(re.findall(r"#\| default_exp (\w+)", "\n".join(cells)))
    assert earlier == {path.stem for path in NBS.parent.glob("copulavar/*.py")} - {"_modidx"}
