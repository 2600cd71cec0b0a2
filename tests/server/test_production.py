"""Several gunicorn workers, and a real Redis."""

import hashlib
import json
import os
import pickle
import re
import shutil
import signal
import socket
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import psutil
import pytest
from redis import Redis

from conneeg.bundled import DEMO_RECORDING
from conneeg.compute import redis_cache, results
from tests.dashboard.client import Tab, eventually
from tests.dashboard.test_uploads import send
from tests.example_site import example_site
from tests.server.people import share
from tests.server.remote import Remote, handle_of
from tests.servers import Gunicorn, free_port, wait_for_port


@pytest.fixture
def redis(tmp_path):
    if not (shutil.which("redis-server") or os.environ.get("CI")):
        pytest.skip("redis-server is not installed")
    port = free_port()
    options = [
        "--bind",
        "127.0.0.1",
        "--port",
        str(port),
        "--save",
        "",
        "--maxmemory",
        "20mb",
        "--maxmemory-policy",
        "allkeys-lru",
    ]
    with subprocess.Popen(["redis-server", *options], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        wait_for_port(port, process)
        with Redis("127.0.0.1", port) as client:
            yield SimpleNamespace(url=f"redis://127.0.0.1:{port}", client=client, process=process)
        process.kill()


def test_redis_shares_results_and_claims_and_forgets_a_deleted_recording(start, redis, tmp_path):
    one, other = (start(redis_url=redis.url).extensions["conneeg"] for _ in range(2))
    kept, doomed = one.library.add_demo("kept"), one.library.add_demo("doomed")
    for entry in (kept, doomed):
        one.results.put(f"{entry.id}:result", "answer")
    assert other.results.get(f"{doomed.id}:result") == "answer"
    assert [one.results.claim("job"), other.results.claim("job")] == [True, False]
    assert 0 < redis.client.ttl("conneeg:job:claim") <= 6
    one.results.release("job")
    other.delete(doomed)
    assert redis.client.keys() == [f"conneeg:{kept.id}:result".encode()]
    assert not (tmp_path / "data" / "cache.sqlite").exists()


def test_a_foreign_entry_in_redis_is_computed_again(start, redis):
    redis.client.set("conneeg:key", bytes(32) + pickle.dumps("foreign"))
    assert (
        start(redis_url=redis.url).extensions["conneeg"].results.compute_once("key", lambda: "own") == "own"
    )


def test_redis_keeps_to_its_bytes_and_an_unlimited_one_is_reported(start, redis, caplog):
    cache = start(redis_url=redis.url).extensions["conneeg"].results
    for number in range(40):
        cache.put(f"key{number}", bytes(10**6))
    assert 5 < redis.client.dbsize() < 21
    assert not caplog.text
    redis.client.config_set("maxmemory", 0)
    start(redis_url=redis.url)
    assert "Redis will fill up" in caplog.text


def test_without_redis_the_screen_works_and_a_deletion_waits_for_it(start, redis, caplog):
    server = start(redis_url=redis.url)
    services = server.extensions["conneeg"]
    entry = services.library.add_demo("")
    tab = Tab(server.test_client(), entry.id)
    tab.panel("correlation", cursor=50)
    cached = redis.client.dbsize()
    redis.client.config_set("requirepass", "locked out")
    redis.client.client_kill_filter(_type="normal", skipme=True)
    assert tab.panel("correlation", cursor=60)["state"] == "final"
    services.delete(entry)
    assert "deletion is not complete" in caplog.text
    assert redis.client.dbsize() == cached > 0
    redis.client.config_set("requirepass", "")
    start(redis_url=redis.url)
    assert redis.client.dbsize() == 0


def test_a_silent_redis_is_waited_for_and_logged_once(start, redis, caplog, monkeypatch):
    monkeypatch.setattr(redis_cache, "_TIMEOUT_SECONDS", 0.1)
    cache = start(redis_url=redis.url).extensions["conneeg"].results
    redis.client.config_resetstat()
    redis.process.send_signal(signal.SIGSTOP)
    answers = [cache.compute_once(f"key{number}", lambda: "own") for number in range(20)]
    redis.process.send_signal(signal.SIGCONT)
    assert answers == ["own"] * 20
    assert caplog.text.count("cache failed") == 1
    assert redis.client.info("stats")["total_connections_received"] <= 2


def test_a_result_that_takes_longer_than_a_claim_lasts_is_still_computed_once(start, monkeypatch):
    monkeypatch.setattr(results, "CLAIM_SECONDS", 1)
    caches, runs = [start().extensions["conneeg"].results for _ in range(2)], []

    def compute():
        runs.append(1)
        time.sleep(1.5)
        return "answer"

    with ThreadPoolExecutor() as pool:
        assert set(pool.map(lambda cache: cache.compute_once("key", compute), caches)) == {"answer"}
    assert len(runs) == 1


def test_two_processes_share_one_download_of_an_example(start, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with example_site(tmp_path) as site:
        settings = {
            "examples_url": site.environment["CONNEEG_EXAMPLES_URL"],
            "examples_list": tmp_path / "examples.json",
        }
        clients = [start(**settings).test_client() for _ in range(2)]
        site.flowing.clear()

        for client in clients:
            eventually(lambda client=client: client.post("/api/examples/one/download").json["received"])
        site.flowing.set()
        for client in clients:
            eventually(lambda client=client: "address" in client.post("/api/examples/one/download").json)
        assert site.asked == list(site.files)


@pytest.mark.skipif(os.name == "nt", reason="gunicorn does not run on Windows")
def test_gunicorn_fails_closed_and_its_workers_share_logins_and_results(tmp_path, redis):
    settings = {"CONNEEG_WORKERS": "1", "CONNEEG_LOG_LEVEL": "debug", "CONNEEG_REDIS_URL": redis.url}
    # CONNEEG_HOST is left at its default.
    with Gunicorn(tmp_path / "data", settings, host="0.0.0.0") as server:
        owner = Remote(server)
        assert owner.get("/api/recordings").status_code == 401
        assert owner.get("/", headers={"Host": socket.gethostname()}).status_code == 200
        assert owner.post("/api/session", json={"password": "wrong"}).status_code == 401
        owner.post(
            "/api/session", json={"password": (tmp_path / "data" / "password.txt").read_text().strip()}
        )
        token = share(
            owner, handle_of(send(owner, {"Zzfile.edf": DEMO_RECORDING.read_bytes()}).json["address"])
        )
        assert owner.get(f"/s/{token}?bad={'x' * 50_000}").status_code == 200

        def look(number):
            tab = Tab(Remote(server), token, f"tab {number}", cursor=50)
            return {tab.panel(name)["state"] for name in ("correlation", "graph")}

        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(look, range(8))) == [{"final"}] * 8
        assert set(Counter(re.findall(r"computed (\w+)", server.log)).values()) == {1}

        master = psutil.Process(server.process.pid)
        killed = master.children()
        for worker in killed:
            worker.send_signal(signal.SIGKILL)
        eventually(lambda: len(set(master.children()) - set(killed)) == 2)
        assert "Zzfile" in owner.get("/api/recordings").text
        assert not re.search(f"{token}|Zzfile|Traceback", server.log)


def test_browsers_may_keep_a_script_only_under_an_address_that_changes_with_it(start):
    client = start().test_client()
    imports = json.loads(re.search(r'"importmap">(.*?)</script>', client.get("/").text)[1])["imports"]
    plain = "/assets/modules/viewer.mjs"
    with client.get(imports[plain]) as versioned, client.get(plain) as unversioned:
        assert (versioned.cache_control.max_age, unversioned.cache_control.max_age) == (86_400, None)
        assert hashlib.sha256(versioned.data).hexdigest().startswith(imports[plain].partition("v=")[2])
    assert client.get("/api/recordings?v=1").cache_control.no_store
