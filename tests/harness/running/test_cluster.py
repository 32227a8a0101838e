"""A real `dask scheduler` and two `dask worker` processes, on loopback."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import harness
from harness.console import Console
from harness.pipeline.resolve import job_for
from harness.records import SampleKey
from harness.request import Request
from harness.running import read_run
from harness.running.workers.node import checked_job
from tests.harness.running.helpers import (
    assert_same_results,
    has_ended,
    run,
    wait_until,
    write_plugin,
    write_twin_plugins,
)

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers by process id."""
    (elsewhere := tmp_path / "elsewhere").mkdir()
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    contact = elsewhere / "scheduler.json"
    processes, environment = [], {**os.environ, "TMPDIR": str(elsewhere)}

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *loopback, "--scheduler-file", contact]
        processes.append(subprocess.Popen(command, cwd=elsewhere, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", elsewhere)
        start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", elsewhere)
        wait_until(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield address, {process.pid: process for process in processes[1:]}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_results_of_a_local_run(
    cluster, tmp_path, request, monkeypatch
):
    address, workers = cluster
    monkeypatch.setattr(sys, "path", list(sys.path))
    body = f"""
        from lying_beside import SIZE
        assert "elsewhere" not in os.getcwd() or "code" not in Path(__file__).parts
        with open({str(tmp_path / "calls")!r}, "a") as log:
            print(os.getppid(), file=log)
        if sample.n == 11:
            time.sleep(1000)
        time.sleep(0.02)
        return SIZE * rng.standard_normal(4)
    """

    def write_code():
        Path("calls").write_text("")
        write_plugin("code/mine.py", mine=body).with_name("lying_beside.py").write_text("SIZE = 2")

    # The workers share no disk with the run: its files are gone by the time that it connects.
    connect = distributed.Client
    monkeypatch.setattr(distributed, "Client", lambda *a, **k: shutil.rmtree("code") or connect(*a, **k))
    options = {"algos": "dba,mine", "plugin": "code/mine.py", "n": 9, "samples": 40, "decompose": True}
    write_code()
    with ThreadPoolExecutor(1) as background:
        running = background.submit(run, **options, scheduler=address)
        wait_until(lambda: running.done() or len(Path("calls").read_text().split()) >= 20)
        assert not running.done(), running.result()
        victim = workers.pop(int(Path("calls").read_text().split()[-1]))
        orphans = [child.pid for child in psutil.Process(victim.pid).children(recursive=True)]
        victim.kill()
        results = running.result(timeout=240)
    assert orphans and wait_until(lambda: all(map(has_ended, orphans)))

    write_code()
    Path("first.sh").write_text("echo ready; read head; read weight length values; echo $values")
    (name,) = harness.export("rw", n=11, samples=1, out="means", progress=False).id
    Path(f"means/{name}.csv").write_text("1.5,2.5")
    elsewhere = {"program": "first=sh first.sh", "means": "given=means"}
    limited = run(**options | {"n": 11, "samples": 1}, **elsewhere, scheduler=address, timeout=1)
    rows = limited.set_index("algorithm")
    assert rows.status.to_dict() == {"dba": "ok", "mine": "timeout", "first": "ok", "given": "ok"}
    assert rows.mean_length[["first", "given"]].tolist() == [11, 2]
    assert not psutil.Process(*workers).children()

    write_code()
    heard = []
    monkeypatch.setattr(Console, "proving", lambda _, worker, progress: heard.append(progress))
    beyond_reach = {"k": 3, "samples": 1, "exact_seconds": 0, "certify_seconds": 0.01}
    twins = {"plugin": write_twin_plugins("code"), "anytime": "200ms"}
    certified = run("a,b", **twins, **beyond_reach, scheduler=address, out="out")
    assert set(read_run("out").improvements.algorithm) == {"a", "b"}
    assert certified.lower_bound.notna().all() and None in heard
    examples = [read_run("out").example(SampleKey("k=3 n=8", 3, 8, 0), name) for name in "ab"]
    assert [example.mean.tolist() for example in examples] == [[1, 10], [2, 20]]

    write_code()
    request.getfixturevalue("calls")
    assert set(results.status) == {"ok"}, results.message.max()
    assert_same_results(results, run(**options))
    assert run(**beyond_reach)[["reference", "lower_bound"]].equals(
        certified[["reference", "lower_bound"]][:1]
    )


def test_a_worker_with_other_code_or_libraries_is_refused():
    job = job_for(Request(algos="dba", suite="rw", certify=True))
    assert checked_job(pickle.dumps(job)).steps == job.steps
    for part, changes, cause in [
        ("solver", {"libraries": {"numpy": "0.1"}}, r"has numpy .*, not 0\.1"),
        ("solver", {"modules": {"exact.solver": "0" * 64}}, r"exact\.solver is missing or different"),
        ("prover", {"modules": {"exact.budget": "0" * 64}}, r"exact\.budget is missing or different"),
    ]:
        with pytest.raises(ValueError, match=cause):
            checked_job(pickle.dumps(replace(job, **{part: getattr(job, part)._replace(**changes)})))
