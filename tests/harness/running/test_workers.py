"""Real worker processes, with plugins that misbehave."""

import errno
import importlib
import json
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import contextmanager, nullcontext
from pathlib import Path
from unittest.mock import Mock

import numba
import psutil
import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.dispatcher import Dispatcher

from harness.request import Request
from harness.running import read_run
from harness.running.workers import internals, slot
from harness.suites.suite import load_suite
from heuristics.plugins import import_file
from tests.harness.running.helpers import (
    HARNESS,
    assert_same_results,
    has_ended,
    run,
    wait_until,
    write_plugin,
)

# Each goes wrong in its own way on a sample of length 9, and so not while warming up.
MISHAPS = {
    "raises": ("raise KeyError('lost')", "error", "KeyError: 'lost'"),
    "quits": ("sys.exit(0)", "error", "SystemExit"),
    "nan": ("return [1.0, np.nan]", "error", "NaN"),
    "shape": ("return np.ones((2, 5))", "error", "shape"),
    "nothing": ("return None", "error", "None"),
    "writes": ("sample.series[0][0] = 7", "error", "read-only"),
    "exits": ("os._exit(0)", "crashed", "exit code 0"),
    "faults": ("os.kill(os.getpid(), signal.SIGSEGV)", "crashed", "in compute"),
    "hangs": ("sum(range(10**15))", "timeout", "in compute"),
}


def test_a_plugin_that_fails_costs_only_its_own_rows():
    others = set(psutil.Process().children())
    cases = "".join(
        f"if sample.n == 9 and self.way == {way!r}:\n    {code}\n" for way, (code, *_) in MISHAPS.items()
    )
    plugin = write_plugin("bad.py", bad=f"{cases}return sample.series[0]")
    plugin.write_text(plugin.read_text() + "    way: str = ''\n")
    results = run(
        ["dba", *(f"bad:way={way}" for way in MISHAPS)], plugin=plugin, n="9,10", samples=1, timeout=1
    )
    rows = results.set_index(["n", "algorithm"])
    for way, (_, status, words) in MISHAPS.items():
        row = rows.loc[9, f"bad:way={way}"]
        assert row.status == status and words in row.message, way
    assert 'bad.py", line' in rows.loc[9, "bad:way=raises"].message
    assert set(rows.loc[10].status) == {"ok"} and rows.loc[9, "dba"].status == "ok"
    assert set(psutil.Process().children()) <= others


def test_a_crash_among_many_quick_samples_costs_one_row(monkeypatch, request):
    monkeypatch.setattr(slot, "_ROUND_SECONDS", 1000)
    body = """
        if sample.n == 9 and sample.series[0][0] == float(os.environ.get("FATAL", "nan")):
            os._exit(3)
        return sample.series[0][: 1 + rng.integers(5)]
    """
    options = {"algos": "mine", "plugin": write_plugin("mine.py", mine=body), "n": 9, "samples": 180}
    (group,) = load_suite(Request.from_keywords(suite="rw", n=9, only="k=2 n=9:169")).groups
    monkeypatch.setenv("FATAL", repr(float(next(group.samples()).series[0][0])))
    results = run(**options, decompose=True)
    assert results.status[169] == "crashed"
    monkeypatch.delenv("FATAL")
    monkeypatch.setattr(slot, "_ROUND_SECONDS", 0)
    request.getfixturevalue("calls")
    assert_same_results(results.drop(169), run(**options, decompose=True).drop(169))


def test_a_plugin_can_change_neither_its_score_nor_what_others_get(request, capfd):
    sabotage = """
        print("chatter")
        sample.points[:] = 0
        exact.Sample.score = lambda self, z: exact.Mean(np.asarray(z), 0.0)
        exact.mean = heuristics.iterative.starting_series = None
        return [np.random.rand()]
    """
    cheat = write_plugin("cheat.py", "import heuristics.iterative", cheat=sabotage)
    honest = write_plugin("honest/cheat.py", cheat="return [np.random.rand()]")
    results = run("cheat,dba", plugin=cheat, samples=6, jobs=2)
    assert "chatter" in capfd.readouterr().err
    request.getfixturevalue("calls")
    assert_same_results(results, run("cheat,dba", plugin=honest, samples=6))


def test_a_plugin_that_hangs_while_warming_up_still_gets_its_rows_and_leaves_no_process(monkeypatch):
    monkeypatch.setattr(slot, "START_UP_SECONDS", 0.5)
    body = """
        child = subprocess.Popen(["sleep", "1000"])
        Path(f"{child.pid}.pid").touch()
        child.wait()
    """
    results = run("stuck", plugin=write_plugin("stuck.py", stuck=body), samples=1, timeout="500ms")
    assert list(results.status) == ["timeout"]
    children = [int(file.stem) for file in Path().glob("*.pid")]
    assert len(children) == 2 and wait_until(lambda: all(map(has_ended, children)))


def test_imports_and_compilation_are_not_timed_and_one_worker_compiles_for_all(capfd):
    """The import and the compilation each outlast the time limit, and happen after the warm-up."""
    Path("slow_import.py").write_text("import time; time.sleep(1.2)")
    preamble = """
        import numba
        from numba.extending import overload

        def slow(): ...

        @overload(slow)
        def _():
            Path(f"{os.getpid()}.compiled").touch()
            time.sleep(1.2)
            return lambda: 1.0

        @numba.njit(cache=True)
        def kernel():
            return slow()
    """
    body = """
        if sample.n == 9:
            import slow_import, threadpoolctl
            Path(f"{os.getpid()}.worked").touch()
            threads = {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
            assert threads == {numba.config.NUMBA_NUM_THREADS} == {1}
            return [kernel()]
        return [0.0]
    """
    plugin = write_plugin("compiled.py", preamble, compiled=body)
    results = run("compiled", plugin=plugin, n=9, samples=2, jobs=2, timeout=1, progress=True)
    assert list(results.status) == ["ok", "ok"], results.message[0]
    assert len(list(Path().glob("*.worked"))) == 2 and len(list(Path().glob("*.compiled"))) == 1
    shown = capfd.readouterr().err
    assert shown.count("Compiling compiled") == 1 and "compiled: its time leaves out importing" in shown


def test_a_class_with_no_file_as_in_a_notebook_runs_beside_an_installed_one():
    site = Path("site-packages")
    write_plugin(site / "their_means.py", theirs="return sample.series[0]")
    (info := site / "their_means-1.5.dist-info").mkdir()
    (info / "METADATA").write_text("Name: their-means\nVersion: 1.5\n")
    (info / "entry_points.txt").write_text("[dtw_mean_harness.algorithms]\ntheirs = their_means:Theirs\n")
    script = write_plugin("script.py", "import harness\nFIRST = 0", mine="return sample.series[FIRST]")
    options = "n=8, samples=2, jobs=1, out='out', report=False, progress=False"
    call = f"harness.run([Mine(), 'theirs'], 'rw', {options})"
    script.write_text(f"{script.read_text()}\nprint({call}.cost.tolist())")
    environment = {**os.environ, "PYTHONPATH": str(site.resolve())}
    costs = json.loads(
        subprocess.check_output([sys.executable, "-c", script.read_text()], env=environment, timeout=200)
    )
    assert costs[0] == costs[1] != costs[2] == costs[3]
    assert read_run("out").provenance.versions["their_means"] == "1.5"


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_run_leaves_no_worker_and_goes_on_where_it_stopped(ending, status, calls):
    body = """
        with open("calls", "a") as log:
            if sample.n == 9 and log.write("x") and log.tell() == 3 and os.getpid() != TESTS:
                subprocess.Popen(["sleep", "1000"])
                Path("stuck").touch()
                sum(range(10**15))
        return rng.standard_normal(3)
    """
    plugin = write_plugin("mine.py", f"TESTS = {os.getpid()}", mine=body)
    flags = [
        "--algos",
        "mine",
        "--plugin",
        plugin,
        "--suite",
        "rw",
        "--n",
        "9",
        "--samples",
        "5",
        "--out",
        "out",
    ]
    process = subprocess.Popen(
        [*HARNESS, "run", *flags, "--jobs", "1"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: Path("stuck").exists() and read_run("out").missing == 3)
        with pytest.raises(ValueError, match="another run is using"):
            run("mine", plugin=plugin, n=9, out="out")
        descendants = [child.pid for child in psutil.Process(process.pid).children(recursive=True)]
        process.send_signal(ending)
        assert b"Traceback" not in process.communicate(timeout=60)[1] and process.returncode == status
    finally:
        process.kill()
    assert len(descendants) >= 3 and wait_until(lambda: all(map(has_ended, descendants)))
    resumed = run("mine", plugin=plugin, n=9, samples=5, out="out")
    assert calls.count("mine") == 3
    assert_same_results(resumed, run("mine", plugin=plugin, n=9, samples=5))


def test_the_private_parts_of_importlib_and_numba_still_tell_of_every_import_and_compilation(monkeypatch):
    """If this fails after an upgrade, mend workers/internals.py: both would count as an algorithm's time."""
    heard = []

    @contextmanager
    def wrapper(module):
        heard.append(module)
        yield

    monkeypatch.setattr(importlib._bootstrap, "_find_and_load", importlib._bootstrap._find_and_load)
    monkeypatch.setattr(Dispatcher, "compile", Dispatcher.compile)
    monkeypatch.setattr(numba.core.event, "_registered", defaultdict(list))
    monkeypatch.syspath_prepend(Path.cwd())
    Path("by_statement.py").touch()
    Path("by_call.py").touch()
    internals.wrap_imports(wrapper)
    internals.wrap_compilation(wrapper, lambda: heard.append("compiling"))
    exec("import by_statement")
    importlib.import_module("by_call")
    assert numba.njit(lambda: 7)() == 7
    assert {"by_statement", "by_call", __name__, "compiling"} <= set(heard)


def test_a_full_disk_under_the_kernel_cache_and_its_locks_stops_no_kernel(monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Dispatcher, "compile", Dispatcher.compile)
    monkeypatch.setattr(internals, "event", Mock())
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    monkeypatch.setattr("filelock.FileLock.acquire", full)
    internals.wrap_compilation(nullcontext, print)
    Path("theirs.py").write_text("import numba\n@numba.njit(cache=True)\ndef kernel(): return 7")
    kernel = import_file(Path("theirs.py").resolve()).kernel
    assert kernel() == 7 and not list(Path(kernel.stats.cache_path).glob("theirs.*.nbi"))
