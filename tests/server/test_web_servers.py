"""Oversized requests and stopped workers, under either web server. Each server is started once."""

import http.client
import json
import sys
from contextlib import closing

import psutil
import pytest

from conneeg.bundled import DEMO_RECORDING
from tests.dashboard.client import Tab, eventually
from tests.dashboard.test_uploads import announce, send
from tests.server.remote import Remote, handle_of, has_ended
from tests.servers import Gunicorn, Server

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither SIGSTOP nor gunicorn")
MEGABYTE = b"\n" * (1 << 20)


@pytest.fixture(scope="module", params=["waitress", "gunicorn"])
def server(request, tmp_path_factory):
    folder, environment = tmp_path_factory.mktemp("data"), {"CONNEEG_WORKERS": "1"}
    if request.param == "gunicorn":
        running = Gunicorn(folder, environment, workers=1)
    else:
        running = Server(folder, environment=environment)
    with running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture(scope="module")
def handle(server):
    return handle_of(send(Remote(server), {"a.edf": DEMO_RECORDING.read_bytes()}).json["address"])


def answer(server, method, path, parts, length):
    """Sends all before it reads, as browsers do."""
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        headers = {"Content-Type": "application/json", **({"Content-Length": str(length)} if length else {})}
        connection.request(method, path, iter(parts), headers)
        response = connection.getresponse()
        return response.status, json.load(response).get("error")


@pytest.mark.parametrize("is_stated", [True, False])
def test_an_oversized_request_is_refused_whole_with_the_limit_of_its_route(server, handle, is_stated):
    client = Remote(server)
    upload = announce(client, {"b.edf": MEGABYTE * 60}).json["id"]
    cases = [
        ("POST", "/api/session", 45, 2),
        ("POST", "/_dash-update-component", 3, 2),
        ("POST", f"/api/{handle}/marks/events", 33, 32),
        ("PUT", f"/api/uploads/{upload}/0/0", 33, 32),
    ]
    for method, path, megabytes, limit in cases:
        parts = [b"onset\tduration\ttrial_type\n1\t0\tcut short\n", *[MEGABYTE] * megabytes]
        assert answer(server, method, path, parts, is_stated and sum(map(len, parts))) == (
            413,
            f"This is too large to send: the request may have up to {limit} MB.",
        ), path
    assert client.get(f"/api/{handle}/marks").json["marks"] == []


def test_a_stated_length_is_refused_before_the_body_comes(server):
    assert answer(server, "POST", "/api/session", [], 10**12)[0] == 413


def test_health_tells_of_a_stopped_worker_computing_goes_on_and_sigterm_ends_all(server, handle):
    """It ends the server, so it comes last."""
    client, parent = Remote(server), psutil.Process(server.process.pid)
    tab = Tab(client, handle, cursor=50)

    def workers():
        return [one for one in parent.children(recursive=True) if "--multiprocessing-fork" in one.cmdline()]

    assert client.get("/healthz").json == {"status": "ok"}
    tab.post("panels", panels=["graph"], if_pending="wait")
    # The two servers differ only in how they end.
    if not isinstance(server, Gunicorn):
        eventually(workers)[0].suspend()
        eventually(lambda: client.get("/healthz").status_code == 503)
        assert tab.panel("graph")["state"] == "final"
        assert client.get("/healthz").json == {"status": "ok", "hung_workers": 1}

    eventually(workers)[0].suspend()
    family = parent.children(recursive=True)
    server.process.terminate()
    assert server.process.wait(25) == 0
    assert all(map(has_ended, family))
