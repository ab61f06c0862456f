import json
import shutil
from configparser import ConfigParser
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

LESSONS = ["course/*", "method/*/*", "margins/[0-9]*", "*.mplstyle", "evidence/results/*"]


class BuildWithLessons(build_py):
    "Put the lessons into the wheel, for `copulavar course`."

    def run(self) -> None:
        super().run()
        if self.editable_mode:  # a clone reads them from nbs/
            return
        folder = Path(self.build_lib, "copulavar", "lessons")
        shutil.rmtree(folder, ignore_errors=True)  # an earlier build may have had other lessons
        for path in (path for pattern in LESSONS for path in Path("nbs").glob(pattern)):
            if path.is_file():
                copy = folder / path.relative_to("nbs")
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(without_outputs(path))


def without_outputs(path: Path) -> bytes:
    "The file's content. A notebook's saved outputs would be most of the wheel."
    if path.suffix != ".ipynb":
        return path.read_bytes()
    notebook = json.loads(path.read_bytes())
    for cell in notebook["cells"]:
        cell.get("outputs", []).clear()
    return json.dumps(notebook).encode()


ini = ConfigParser(default_section="")
ini.read("settings.ini", encoding="utf-8")
setup(
    cmdclass={"build_py": BuildWithLessons},
    version=ini["DEFAULT"]["version"],
    install_requires=ini["DEFAULT"]["requirements"].split(),
    extras_require={name: needs.split() for name, needs in ini["extras"].items()},
    entry_points={"console_scripts": ini["DEFAULT"]["console_scripts"].split()},
)
