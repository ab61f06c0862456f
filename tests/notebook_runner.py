"""Run every notebook with nbdev's test runner, each in its own process, several at a time."""

import multiprocessing
import multiprocessing.connection
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbdev.test
import pytest

NBS = Path(__file__).resolve().parent.parent / "nbs"
NOTEBOOKS = sorted(
    path.relative_to(NBS).as_posix()
    for path in NBS.rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)

if sys.platform == "linux":
    # Importing these takes longer than most notebooks, so do it once and fork from there.
    PROCESSES = multiprocessing.get_context("forkserver")
    for_tests = ["pytest", "nbdev.test", "fastcore.test", "numpy.testing"]
    libraries = ["matplotlib.pyplot", "scipy.stats", "scipy.signal", "statsmodels.api"]
    PROCESSES.set_forkserver_preload([*for_tests, *libraries, "copulavar"])
else:
    PROCESSES = multiprocessing.get_context("spawn")

Outcome = tuple[int | None, str]  # exit code and output

# Starting a process also collects the exit codes of the others. The fork server sends each code
# once, so of two threads that ask at the same moment, one would be told 255.
COLLECTING = threading.Lock()


def exit_code(target: Callable[..., object], *args: object) -> int | None:
    "Call `target` in a process of its own, from any thread, and wait for it."
    process = PROCESSES.Process(target=target, args=args)
    with COLLECTING:
        process.start()
    multiprocessing.connection.wait([process.sentinel])
    with COLLECTING:
        process.join()
    return process.exitcode


def execute(name: str, log: Path) -> None:
    "Run a notebook in this process, with its errors sent to `log`, and exit."
    with log.open("w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    passed, _ = nbdev.test.test_nb(NBS / name, skip_flags=["notest"])
    for worker in multiprocessing.active_children():
        worker.terminate()  # joblib's idle workers would hold up the exit for minutes
    sys.exit(0 if passed else 1)


@pytest.fixture(scope="session", autouse=True)
def outcome(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Callable[[str], Outcome]]:
    "Start the selected notebooks beside the other tests, and give a way to wait for one."
    logs = tmp_path_factory.mktemp("notebooks")

    def run(name: str) -> Outcome:
        log = logs / f"{NOTEBOOKS.index(name)}.log"
        log.touch()
        return exit_code(execute, name, log), log.read_text("utf-8", errors="replace")

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(os.cpu_count()) as pool:
        for library in ["OMP", "OPENBLAS", "MKL"]:
            patch.setenv(f"{library}_NUM_THREADS", "1")
        # Notebooks call the `copulavar` command, whether or not its environment is activated.
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        if hasattr(request.config, "workerinput"):  # pytest-xdist is already sharing out the work
            yield run
            return
        tests = [item for item in request.session.items if item.originalname == "test_notebook"]
        names = [test.callspec.params["name"] for test in tests]
        running = {name: pool.submit(run, name) for name in names}
        yield lambda name: running[name].result()
        pool.shutdown(cancel_futures=True)
