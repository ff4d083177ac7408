"""The same table, to the last bit, whoever runs the cells and whatever is killed on the way."""

import errno
import os
import re
import signal
import subprocess
import sys
import threading
import warnings
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pandas as pd
import psutil
import pytest
from dask import config as dask_config
from distributed import Client, LocalCluster

import wildpop
from wildpop.sweeps.cells import Cell, run_cell, versions

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:every cell")]

PATIENCE = 300  # seconds; only a failure waits this long
SWEEP = {
    "scenario": "isle-royale-wolves",
    "values": {"harvest.rate": [0, 0.05, 0.1, 0.2], "packs.territories": [3, 4, 5]},
    "years": 10,
    "replicates": 200,
    "seed": 3,
}
# A Dask worker that is killed the moment it starts a cell, once a file says so.
DOOMED = """
import os, signal
from distributed import WorkerPlugin
class Doom(WorkerPlugin):
    def transition(self, key, start, finish, **details):
        if finish == "executing" and os.path.exists("doom"):
            os.kill(os.getpid(), signal.SIGKILL)
async def dask_setup(worker):
    await worker.plugin_add(Doom(), name="doom")
"""


@pytest.fixture(scope="module")
def expected():
    table = wildpop.sweep(**SWEEP, workers=1)
    assert table.groupby("cell")["mean"].last().nunique() > 6
    return table


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table, expected, check_exact=True)


def workers_of(pid):
    return [p for p in psutil.Process(pid).children() if "LokyProcess" in " ".join(p.cmdline())]


@contextmanager
def started(*arguments, **options):
    with subprocess.Popen([sys.executable, *arguments], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_two_processes(engine):
    sweep, seen = SWEEP | {"engine": engine, "replicates": 10}, set()
    others = set(workers_of(os.getpid()))
    table = wildpop.sweep(
        **sweep, workers=2, progress=lambda *_: seen.update(workers_of(os.getpid()))
    )
    assert len(seen - others) == 2 and set(workers_of(os.getpid())) <= others
    assert_same(table, wildpop.sweep(**sweep, workers=1))


def test_a_local_worker_is_killed(expected):
    others = set(workers_of(os.getpid()))

    def kill_one(task, done, total):
        # Nothing is handed out during this call, and at most 4 cells were before it.
        if task == "Running cells" and done == 1:
            (set(workers_of(os.getpid())) - others).pop().kill()

    with pytest.warns(wildpop.Notice, match="a worker died"):
        assert_same(wildpop.sweep(**SWEEP, workers=2, progress=kill_one), expected)


def test_the_sweep_is_killed_and_resumed(expected, tmp_path):
    script = f"""
import sys, wildpop
def pause(task, done, total):
    if task == "Running cells" and done == 3:
        print("paused", flush=True)
        sys.stdin.read()
wildpop.sweep(**{SWEEP!r}, out={str(tmp_path)!r}, workers=2, progress=pause)
"""
    with started("-c", script, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as sweep:
        assert sweep.stdout.readline() == "paused\n"
        assert len(workers_of(sweep.pid)) == 2
        sweep.kill()
        # The workers share this pipe, so it ends only when no orphan is left.
        sweep.communicate(timeout=PATIENCE)
    saved = {file: file.stat().st_ino for file in (tmp_path / "cells").iterdir()}
    assert len(saved) == 3 and not (tmp_path / "results.parquet").exists()
    assert_same(wildpop.sweep(**SWEEP, out=tmp_path, workers=1), expected)
    assert_same(pd.read_parquet(tmp_path / "results.parquet"), expected)
    assert saved == {file: file.stat().st_ino for file in saved}


@pytest.mark.dask
def test_a_dask_cluster_and_the_death_of_its_worker_and_scheduler(expected, tmp_path, monkeypatch):
    remote, here = tmp_path / "remote", tmp_path / "here"
    remote.mkdir()
    here.mkdir()
    (remote / "doomed.py").write_text(DOOMED)
    monkeypatch.chdir(here)
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*arguments, **options):
            return stack.enter_context(started("-m", "dask", *arguments, cwd=remote, **options))

        scheduler = dask("scheduler", "--port=0", *local, stderr=subprocess.PIPE)
        line = next(line for line in scheduler.stderr if "Scheduler at" in line)
        address = re.search(r"tcp://127\.0\.0\.1:\d+", line)[0]
        threading.Thread(target=scheduler.stderr.read, daemon=True).start()
        worker = ["worker", address, *local, "--no-nanny", "--nthreads=1", "--local-directory=."]
        survivor, victim = dask(*worker), dask(*worker, "--preload=doomed.py")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=PATIENCE)
            for process in (scheduler, survivor, victim):
                sockets = psutil.Process(process.pid).net_connections()
                assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}

            # A relative path, so that a worker that saved anything would save it elsewhere.
            assert_same(wildpop.sweep(**SWEEP, scheduler=address, out="cluster"), expected)
            assert len(list(here.glob("cluster/cells/*"))) == 12
            assert not list(remote.rglob("*.parquet"))
            counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
            assert sum(counts.values()) >= 12 and min(counts.values()) > 0

        (remote / "doom").touch()
        assert_same(wildpop.sweep(**SWEEP, scheduler=address), expected)
        assert victim.wait(PATIENCE) == -signal.SIGKILL and survivor.poll() is None

        def kill_scheduler(task, done, total):
            if task == "Running cells" and done == 1:
                scheduler.kill()
                scheduler.wait()

        stack.enter_context(dask_config.set({"distributed.comm.timeouts.connect": "5s"}))
        with pytest.raises(wildpop.InputError, match="the connection was lost"):
            wildpop.sweep(**SWEEP, scheduler=address, out="cut", progress=kill_scheduler)
        with pytest.raises(wildpop.InputError, match="no answer"):
            wildpop.sweep(**SWEEP, scheduler=address)
    assert_same(wildpop.sweep(**SWEEP, out="cut", workers=1), expected)


@pytest.fixture
def cluster():
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address=None, **options) as made:
        yield made


@pytest.mark.dask
def test_a_sweep_says_when_its_last_worker_is_gone_and_goes_on_with_the_next(cluster, expected):
    told = []

    def dismiss(task, done, total):
        if task == "Running cells" and done == 1:
            cluster.scale(0)

    def hire(message, *_, **__):
        if "has no worker" in str(message):
            told.append(message)
            cluster.scale(1)

    sweep = SWEEP | {"engine": "mesa", "replicates": 60}  # slow enough to be cut short
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = hire
        table = wildpop.sweep(**sweep, scheduler=cluster.scheduler_address, progress=dismiss)
    assert told and len(table) == len(expected)


@pytest.mark.dask
def test_a_full_disk_in_a_cell_is_no_lost_connection(cluster, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("wildpop.sweeps.cells.band_table", full)
    with pytest.raises(wildpop.InputError, match=r"cell \d+ .*No space left"):
        wildpop.sweep(**SWEEP, scheduler=cluster.scheduler_address)


def test_a_worker_ends_with_its_sweep_where_getppid_never_changes():
    script = """
import os, sys, time
from wildpop.sweeps.local import _follow
os.getppid = lambda: int(sys.argv[1])
_follow(int(sys.argv[1]))
print("watching", flush=True)
time.sleep(600)
"""
    with (
        started("-c", "input()", stdin=subprocess.PIPE) as sweep,
        started("-c", script, str(sweep.pid), stdout=subprocess.PIPE) as worker,
    ):
        assert worker.stdout.readline() == "watching\n" and worker.poll() is None
        sweep.kill()
        assert worker.wait(PATIENCE) == 1


def test_a_worker_with_other_versions_refuses():
    cell = Cell(0, {}, {}, 0, "counts", 1, None, versions())
    with pytest.raises(wildpop.InputError, match=r"a worker has numpy .*this machine 1\.0"):
        run_cell(replace(cell, versions=versions() | {"numpy": "1.0"}))
