"""On a real Dask cluster: a scheduler and workers in processes of their own, on this machine."""

import json
import os
import socket
import sys
import time
import uuid
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
import xarray

import conneeg
from conneeg.analysis.graph import graph_at
from conneeg.analysis.settings import Settings
from conneeg.compute.workers import make_executor
from conneeg.config import Config
from conneeg.dashboard.application import create_app
from conneeg.errors import ConneegError, MeasureError
from conneeg.measures.parallel import thread_count
from tests.analysis.batch_runs import analyze, load, noise_edf
from tests.analysis.cluster import Cluster
from tests.commands.test_evaluate_command import add_run, evaluate
from tests.dashboard.client import Tab, eventually
from tests.seizing_files import spreading

pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with Cluster(tmp_path) as running:
        yield running


def test_an_evaluation_on_the_cluster_finds_the_marked_seizure(cluster, tmp_path, capsys):
    cluster.add_worker()
    add_run(tmp_path / "bids", "a", "ictal", spreading("LH"), [(30, "sz onset")], zone=("LH1", "LH2"))
    summary = json.loads(evaluate(capsys, tmp_path / "bids", "--json", "--scheduler", cluster.address).out)[
        "summary"
    ]
    assert (summary["detection"]["found"], summary["ranking"]["auc"]) == (1, 1)


@pytest.mark.thorough
def test_a_worker_killed_midway_changes_no_number(cluster, tmp_path):
    doomed, _ = cluster.add_worker(), cluster.add_worker()
    with make_executor(1, cluster.address) as executor:
        eventually(lambda: executor.thread_count() == 2)
    words = [noise_edf(tmp_path / "a.edf", seconds=400), "--measures", "eigenvalues", "pplv", "--out"]
    parts = tmp_path / "remote" / "a" / ".pplv.parts"
    with ThreadPoolExecutor(1) as beside:
        outcome = beside.submit(analyze, *words, tmp_path / "remote", "--scheduler", cluster.address)
        eventually(lambda: outcome.done() or len(list(parts.glob("*.npz"))) >= 5)
        doomed.kill()
        assert parts.exists(), "the run was over before the worker died"
        assert outcome.result() == 0
    assert analyze(*words, tmp_path / "local") == 0
    for measure in ("eigenvalues", "pplv"):
        remote, local = (load(tmp_path / place / "a", measure) for place in ("remote", "local"))
        xarray.testing.assert_identical(remote, local)


def test_the_dashboards_graph_waits_for_the_cluster_and_then_comes_from_it(cluster, tmp_path):
    path = noise_edf(tmp_path / "a.edf")
    server = create_app(Config(data_dir=tmp_path / "data", scheduler=cluster.address)).server
    services = server.extensions["conneeg"]
    cluster.callback(services.close)
    tab = Tab(server.test_client(), services.library.add_local(path, "").id, cursor=9.0, graph_face="matrix")
    for _ in range(10):
        assert tab.post("panels", panels=["graph"], if_pending="wait").json["graph"]["state"] == "pending"
    worker = cluster.add_worker()
    assert tab.panel("graph")["state"] == "final"
    worker.kill()
    for _ in range(10):
        state = tab.post("panels", {"sparsity": 0.2}, panels=["graph"], if_pending="wait").json["graph"]
        assert state["state"] == "pending"


def test_the_executor_behaves_like_a_process_pool(cluster, tmp_path):
    worker, recording = cluster.add_worker(), conneeg.read_recording(noise_edf(tmp_path / "a.edf"))
    with make_executor(1, cluster.address) as executor:
        calls = [executor.submit(uuid.uuid4) for _ in range(3)]
    assert len({call.result(0) for call in calls}) == 3
    with make_executor(1, cluster.address) as executor:
        assert executor.submit(os.getpid).result() == worker.pid
        assert executor.submit(thread_count).result() == 1
        assert {pool["num_threads"] for pool in executor.submit(threadpoolctl.threadpool_info).result()} == {
            1
        }
        np.testing.assert_array_equal(list(executor.map(pow, [2, 3], [2, 2])), [4, 9])
        with pytest.raises(MeasureError, match="past the end"):
            executor.submit(graph_at, recording, Settings(), 999).result()
        waiting = executor.submit(time.sleep, 60)
        cluster.scheduler.kill()
        with pytest.raises(BrokenExecutor):
            waiting.result(40)
        with pytest.raises(BrokenExecutor):
            executor.submit(int).result(40)


def test_closing_with_results_on_their_way_does_not_block_the_next_executor(cluster):
    cluster.add_worker()
    for _ in range(8):
        executor = make_executor(1, cluster.address)
        calls = [executor.submit(np.ones, 200_000) for _ in range(30)]
        try:
            assert calls[0].result(30).sum() == 200_000
        finally:
            executor.shutdown(cancel_futures=True)
        assert all(call.done() for call in calls)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("conneeg.compute.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(ConneegError, match=f"No Dask scheduler answers at {address}"):
            make_executor(1, address)


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ConneegError, match=r"conneeg\[cluster\]"):
        make_executor(1, "unused")
