"""Workers that stop, deadlock or merely take long, in real processes."""

import os
import signal
import subprocess
import sys
import time
from subprocess import PIPE

import psutil
import pytest

from conneeg.compute import jobs, worker_process
from conneeg.compute.pool import LocalPool
from conneeg.errors import ConneegError
from tests.compute import slow
from tests.compute.test_jobs import job
from tests.dashboard.client import eventually
from tests.server.remote import has_ended

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGSTOP")


@pytest.fixture
def make_pool():
    pools = []

    def make(workers):
        pools.append(LocalPool(workers, int))
        return pools[-1]

    yield make
    for pool in pools:
        pool.terminate()


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(worker_process, "_CHECKS_STOPPED", 1)


def ids_of_both(pool):
    found = set()

    def ask():
        found.update(future.result() for future in [pool.submit(os.getpid) for _ in range(4)])
        return len(found) == 2

    eventually(ask)
    return found


def test_a_stopped_idle_worker_is_replaced_and_the_other_is_left_alone(make_pool):
    pool = make_pool(2)
    stopped, other = ids_of_both(pool)
    os.kill(stopped, signal.SIGSTOP)
    assert list(pool.map(abs, range(-20, 0), timeout=60)) == list(range(20, 0, -1))
    eventually(lambda: (pool.hung_count, pool.replacing_count) == (1, 0))
    assert other in ids_of_both(pool)
    assert not psutil.pid_exists(stopped)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_a_stopped_worker_does_not_outlive_a_killed_parent():
    script = (
        "import os; from conneeg.compute.pool import LocalPool; "
        "print(LocalPool(1, int).submit(os.getpid).result(), flush=True); input()"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdin=PIPE, stdout=PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        worker.suspend()
        parent.kill()
    assert has_ended(worker)


def test_a_deadlock_is_a_hang_and_a_call_that_always_hangs_is_given_up(make_pool, monkeypatch):
    monkeypatch.setattr(worker_process, "_CHECKS_SILENT", 1)
    pool = make_pool(1)
    with pytest.raises(ConneegError, match="3 workers in a row stopped answering"):
        pool.submit(slow.deadlocked).result(60)
    monkeypatch.undo()
    assert pool.submit(abs, -1).result(60) == 1


def test_neither_long_computing_nor_long_waiting_is_a_hang(make_pool, monkeypatch):
    monkeypatch.setattr(worker_process, "_CHECKS_SILENT", 3)
    pool = make_pool(1)
    worker = pool.submit(os.getpid).result(60)
    pool.submit(time.sleep, 1)
    assert (pool.submit(slow.holding_the_gil, 1).result(60), pool.hung_count) == (worker, 0)


def test_a_job_outlasts_a_hung_worker_but_loses_its_worker_if_it_ignores_its_time_limit(
    start_services, tmp_path, monkeypatch
):
    monkeypatch.setattr(jobs, "warm_up", int)
    services = start_services(workers=1)
    stopping, endless = job(services, slow.stopping, tmp_path, 1), job(services, slow.never_reporting)
    services.jobs.request("tab", [stopping], 60)
    assert eventually(lambda: services.results.get(stopping.key)) == "survived"
    assert services.jobs.trouble(stopping.key) is None

    monkeypatch.setattr(jobs, "_OVERTIME_SECONDS", 0)
    monkeypatch.setattr(services.jobs, "_max_seconds", 0.2)
    services.jobs.request("tab", [endless], 60)
    assert "over 0.2 s" in eventually(lambda: services.jobs.trouble(endless.key))
    eventually(lambda: not services.jobs._running)
