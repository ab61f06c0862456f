"""Run every notebook with nbdev's test runner, each in its own process, several at a time."""

import multiprocessing
import multiprocessing.connection
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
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
    PROCESSES.set_forkserver_preload(
        ["pytest", "nbdev.test", "pandas", "scipy.stats", "matplotlib.figure"]
    )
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


@pytest.fixture(scope="module")
def outcome(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory
) -> Iterator[Callable[[str], Outcome]]:
    "Start all the selected notebooks, and give a function that waits for one of them."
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
        tests = [item for item in request.session.items if "outcome" in item.fixturenames]
        names = [test.callspec.params["name"] for test in tests]
        running = {name: pool.submit(run, name) for name in names}
        yield lambda name: running[name].result()
        pool.shutdown(cancel_futures=True)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_notebook(name: str, outcome: Callable[[str], Outcome]) -> None:
    code, output = outcome(name)
    if code != 0:
        pytest.fail(f"nbs/{name} exited with {code}\n{output}", pytrace=False)


def test_processes_that_end_together_keep_their_exit_codes() -> None:
    codes = [0, 1] * 30
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(partial(exit_code, sys.exit), codes)) == codes
