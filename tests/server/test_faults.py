"""Nothing that was acknowledged is lost, and nothing half-made stays in use."""

import io
import os
import socket
import subprocess
import sys
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from conneeg import Settings
from conneeg.analysis.tasks import Task
from conneeg.bundled import DEMO_RECORDING
from conneeg.compute.jobs import Job, Priority
from conneeg.store.disk import Reserve
from conneeg.store.uploads import Announced
from tests.compute import slow
from tests.dashboard.client import Tab, eventually
from tests.dashboard.test_uploads import announce, send, stored_files
from tests.server.people import TALK_ID, mark_change, remove, share, talk
from tests.server.remote import Remote, handle_of, has_ended
from tests.server.test_login import PASSWORD, log_in
from tests.servers import Server

DEMO = DEMO_RECORDING.read_bytes()
DYING = """
import os, sys
from flask import Flask
from conneeg.config import Config
from conneeg.dashboard.services import Services
services = Services(Config(data_dir=sys.argv[1]), Flask("dying"))
setattr(services.library, sys.argv[2], lambda *_: os._exit(9))
"""


def die_in(method, data_dir, statement):
    """Run `statement` in a process that ends, as if killed, when it reaches this method of the library."""
    assert subprocess.run([sys.executable, "-c", DYING + statement, data_dir, method]).returncode == 9


def everything_in(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


def test_a_kill_during_an_upload_marks_and_a_computation_loses_nothing_acknowledged(tmp_path):
    with Server(tmp_path, DEMO_RECORDING) as server:
        client, handle = Remote(server), handle_of(server.recordings[0])
        route = f"/api/uploads/{announce(client, {'a.edf': DEMO}).json['id']}"
        assert client.put(f"{route}/0/0", data=DEMO[:5000]).json == {"received": 5000}
        token, acknowledged = share(client, handle), []

        def add_marks():
            with suppress(OSError):
                for number in range(10_000):
                    client.post(f"/api/{handle}/marks", json=mark_change(str(number), f"{number:032x}")).json[
                        "marks"
                    ]
                    acknowledged.append(str(number))

        with ThreadPoolExecutor() as pool, socket.create_connection(("127.0.0.1", server.port)) as sending:
            sending.sendall(
                f"PUT {route}/0/5000 HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9000\r\n\r\n".encode()
                + DEMO[5000:7000]
            )
            pool.submit(add_marks)
            eventually(lambda: len(acknowledged) > 5)
            state = (
                Tab(client, token, cursor=50)
                .post("panels", panels=["graph"], if_pending="wait")
                .json["graph"]
            )
            workers = psutil.Process(server.process.pid).children()
            server.kill()
        assert state["state"] == "pending"
        assert all(map(has_ended, workers))

    with Server(tmp_path, port=server.port) as server:
        texts = [mark["text"] for mark in client.get(f"/api/{handle}/marks").json["marks"]]
        assert set(acknowledged) <= set(texts) <= {*acknowledged, str(len(acknowledged))}
        assert client.get(route).json == {"received": [5000]}
        client.put(f"{route}/0/5000", data=DEMO[5000:])
        uploaded = handle_of(client.post(f"{route}/finish").json["address"])
        assert (tmp_path / "recordings" / uploaded / "a.edf").read_bytes() == DEMO
        assert Tab(client, token, cursor=50).panel("graph")["state"] == "final"


@pytest.mark.parametrize("name", ["a.edf", "a.zip"])
def test_a_kill_between_moving_an_upload_and_listing_it_leaves_no_orphan(start, tmp_path, name):
    content = io.BytesIO(DEMO if name == "a.edf" else b"")
    if name == "a.zip":
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("a.edf", DEMO)
    uploads = start().extensions["conneeg"].uploads
    upload = uploads.begin("", [Announced(name, len(content.getvalue()))])
    uploads.write(upload, "", 0, 0, io.BytesIO(content.getvalue()))
    die_in("add_upload", tmp_path / "data", f"services.uploads.finish({upload!r}, '')")
    recordings = tmp_path / "data" / "recordings"
    assert any(recordings.iterdir())

    client = start().test_client()
    assert not any(recordings.iterdir())
    assert client.post(f"/api/uploads/{upload}/finish").json == {"address": f"/r/{upload}"}
    assert (recordings / upload / "a.edf").read_bytes() == DEMO


def test_finishing_again_gives_the_same_recording(start):
    server = start()
    client = server.test_client()
    route = f"/api/uploads/{announce(client, {'a.edf': DEMO}).json['id']}"
    client.put(f"{route}/0/0", data=DEMO)
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lambda _: server.test_client().post(f"{route}/finish").json, range(3)))
    (entry,) = server.extensions["conneeg"].library.recent("")
    assert [*answers, client.post(f"{route}/finish").json, client.get(route).json] == [
        {"address": f"/r/{entry.id}"}
    ] * 5


@pytest.mark.parametrize("is_killed", [False, True])
def test_deleting_removes_files_results_marks_and_links(start, tmp_path, is_killed):
    server, folder = start(), tmp_path / "data"
    client = server.test_client()
    handle = handle_of(send(client, {"Zzfile.edf": DEMO}).json["address"])
    client.post(f"/api/{handle}/marks", json=mark_change())
    client.post(f"/api/{handle}/talks", json=talk())
    token = share(client, handle, with_marks=True)
    Tab(client, token, cursor=50).panel("correlation")
    traces = [
        word.encode() for word in (f"{handle}:", token, "Zzfile", "Zzmark", "Zzcaption", "WindowCorrelation")
    ] + [DEMO[:256]]
    assert all(trace in everything_in(folder) for trace in traces)
    if is_killed:
        die_in("remove_files", folder, f"services.delete(services.library.get({handle!r}))")
        start()
    else:
        remove(client, handle)
    assert [trace for trace in traces if trace in everything_in(folder)] == []
    assert client.get(f"/api/{token}/marks").status_code == 404


def test_files_that_the_store_never_knew_are_not_cleared_away(start, tmp_path):
    """As after restoring a backup of the store alone."""
    send(start().test_client(), {"a.edf": DEMO})
    (tmp_path / "data" / "store.sqlite").unlink()
    start()
    assert DEMO in everything_in(tmp_path / "data" / "recordings")


def test_a_running_job_puts_no_result_back_after_another_process_deleted_its_recording(start, tmp_path):
    working, deleting = (start().extensions["conneeg"] for _ in range(2))
    entry = working.library.add_demo("")
    source, task = (
        working.library.open(entry)[1],
        Task(slow.until_released, Settings(), (str(tmp_path), "late")),
    )
    jobs = [Job(key, source, task, Priority.HEAVY) for key in (f"{entry.id}:late", "next")]
    working.jobs.request("tab", jobs, 60)
    eventually(lambda: slow.events(tmp_path))
    deleting.delete(entry)
    (tmp_path / "release").touch()
    eventually(lambda: working.results.get("next"))
    assert working.results.get(jobs[0].key) is deleting.results.get(jobs[0].key) is None


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "disk"
    folder.mkdir()
    mounting = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", folder]
    if sys.platform != "linux" or subprocess.run(mounting, capture_output=True).returncode:
        pytest.skip("mounting a small tmpfs is not allowed here")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while filler.write(bytes(4096)):
            pass


def test_on_a_full_disk_one_can_log_in_and_out_revoke_and_delete_again_and_again(
    small_disk, start, monkeypatch
):
    settings = {"data_dir": small_disk / "data", "spare_disk_gb": 0, "password": PASSWORD}
    client = start(**settings).test_client()
    log_in(client)
    handles = [handle_of(send(client, {"a.edf": DEMO}).json["address"]) for _ in range(2)]
    tokens = {handle: [share(client, handle) for _ in range(3)] for handle in handles}
    # Deleting these needs over a megabyte of journal.
    marks = [mark_change("x" * 900, f"{number:032x}")["changes"][0] for number in range(1300)]
    for handle in handles:
        assert client.post(f"/api/{handle}/marks", json={"changes": marks}).status_code == 200
        client.post(f"/api/{handle}/talks", json=talk())
    # Another program takes whatever room becomes free, at once.
    give_up = Reserve.give_up
    monkeypatch.setattr(Reserve, "give_up", lambda reserve: (give_up(reserve), fill(small_disk)))

    def ask(method, path, **options):
        fill(small_disk)
        return client.open(f"/api/{path}", method=method, **options)

    fill(small_disk)
    client = start(**settings).test_client()
    for _ in range(5):
        assert ask("POST", "session", json={"password": PASSWORD}).status_code == 200
        assert ask("DELETE", "session").status_code == 200
    log_in(client)
    for handle in handles:
        for token in tokens[handle]:
            assert ask("GET", f"{token}/marks").status_code == 200
            assert ask("DELETE", f"{handle}/links/{token}").status_code == 200
            assert ask("GET", f"{token}/marks").status_code == 404
        assert ask("DELETE", f"{handle}/talks/{TALK_ID}").json["talks"] == []
        first = ask("GET", f"{handle}/marks").json["marks"][0]
        deletion = {"changes": [{"id": first["id"], "version": first["version"], "mark": None}]}
        assert len(ask("POST", f"{handle}/marks", json=deletion).json["marks"]) == len(marks) - 1
        fill(small_disk)
        remove(client, handle)
        assert ask("GET", f"{handle}/marks").status_code == 404
    assert not any((small_disk / "data" / "recordings").iterdir())
    guesses = [
        ask("POST", "session", json={"password": word}).status_code for word in [*"0123456789", PASSWORD]
    ]
    assert guesses == [401] * 10 + [429]


def test_a_full_disk_refuses_clearly_keeps_all_and_still_lets_one_look_and_delete(small_disk, start):
    server = start(data_dir=small_disk / "data", spare_disk_gb=0)
    client = server.test_client()
    kept, spare = (handle_of(send(client, {"a.edf": DEMO}).json["address"]) for _ in range(2))
    client.post(f"/api/{kept}/marks", json=mark_change("kept"))
    route = f"/api/uploads/{announce(client, {'b.edf': DEMO}).json['id']}"
    client.put(f"{route}/0/0", data=DEMO[:5000])
    fill(small_disk)

    refused = [
        client.put(f"{route}/0/5000", data=DEMO[5000:]),
        client.post(f"/api/{kept}/marks", json=mark_change("lost", "c" * 32)),
        Tab(client, kept).post("links"),
    ]
    assert [(answer.status_code, "disk is full" in answer.text) for answer in refused] == [(507, True)] * 3
    assert [mark["text"] for mark in client.get(f"/api/{kept}/marks").json["marks"]] == ["kept"]
    assert Tab(client, kept, cursor=50).panel("correlation")["state"] == "final"
    restarted = start(data_dir=small_disk / "data", spare_disk_gb=0).test_client()
    assert spare not in remove(restarted, spare).text
    (small_disk / "filler").unlink()
    (arrived,) = client.get(route).json["received"]
    client.put(f"{route}/0/{arrived}", data=DEMO[arrived:])
    assert (
        small_disk
        / "data"
        / "recordings"
        / handle_of(client.post(f"{route}/finish").json["address"])
        / "b.edf"
    ).read_bytes() == DEMO


def test_a_write_that_the_system_cuts_short_is_not_acknowledged_and_can_be_resumed(start):
    resource = pytest.importorskip("resource")
    server = start()
    client, limits = server.test_client(), resource.getrlimit(resource.RLIMIT_FSIZE)
    route = f"/api/uploads/{announce(client, {'a.edf': DEMO}).json['id']}"
    with io.BytesIO(DEMO) as stream:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, limits[1]))
        try:
            status = client.put(f"{route}/0/0", input_stream=stream, content_length=len(DEMO)).status_code
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, client.get(route).json) == (507, {"received": [1_000_000]})
    client.put(f"{route}/0/1000000", data=DEMO[1_000_000:])
    assert "address" in client.post(f"{route}/finish").json


def test_an_abandoned_upload_goes_at_the_next_start(start, tmp_path):
    server = start()
    upload = announce(server.test_client(), {"a.edf": DEMO}).json["id"]
    os.utime(tmp_path / "data" / "uploads" / upload, (time.time() - 3 * 86400,) * 2)
    assert not stored_files(start().extensions["conneeg"])
