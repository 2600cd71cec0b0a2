"""A stock Firefox, which Playwright cannot drive, through its own Marionette protocol."""

import json
import shutil
import socket
import subprocess

import pytest

from conneeg.bundled import DEMO_RECORDING
from conneeg.cli import main
from tests.browser.screen import LINKED
from tests.dashboard.client import eventually

FIREFOX = shutil.which("firefox") or shutil.which("firefox-esr")
ARROW_RIGHT = "\ue014"


@pytest.fixture
def firefox(tmp_path):
    """Sends a WebDriver command, and returns its value."""
    if not FIREFOX:
        pytest.skip("no Firefox is installed")
    (tmp_path / "user.js").write_text('user_pref("marionette.port", 0);')
    words = [FIREFOX, "--headless", "--marionette", "--width=1440", "--height=900", "--profile", tmp_path]
    note = tmp_path / "MarionetteActivePort"

    def receive():
        length = b"".join(iter(lambda: stream.read(1).strip(b":"), b""))
        return json.loads(stream.read(int(length)))

    def command(name, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{name}", parameters])
        link.sendall(f"{len(message)}:{message}".encode())
        _, _, error, result = receive()
        assert not error
        return result.get("value")

    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            port = int(eventually(lambda: note.exists() and note.read_text()))
            with socket.create_connection(("127.0.0.1", port), 90) as link, link.makefile("rb") as stream:
                receive()
                command("NewSession")
                yield command
        finally:
            process.terminate()


def cursors(firefox):
    script = "return arguments[0].map((id) => document.getElementById(id)?.dataset.cursor)"
    return set(firefox("ExecuteScript", script=script, args=[LINKED]))


@pytest.mark.thorough
def test_firefox_draws_the_demo_and_follows_a_key(firefox, server):
    firefox("Navigate", url=f"{server.url}demo?cursor=50")
    eventually(lambda: cursors(firefox) == {"50"})
    strokes = [{"type": kind, "value": ARROW_RIGHT} for kind in ("keyDown", "keyUp")]
    firefox("PerformActions", actions=[{"type": "key", "id": "keys", "actions": strokes}])
    eventually(lambda: cursors(firefox) == {"51"})


@pytest.mark.thorough
def test_firefox_opens_a_published_page_from_the_disk(firefox, tmp_path):
    out = tmp_path / "page.html"
    assert main(["publish", str(DEMO_RECORDING), "--start", "30", "--stop", "40", "--out", str(out)]) == 0
    firefox("Navigate", url=f"{out.as_uri()}#cursor=37")
    eventually(lambda: cursors(firefox) == {"37"})
