"""Real servers on loopback, each in a process of its own."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path


class Server:
    """`url` ends in a slash; `recordings` holds the address of each file it was started with."""

    def __init__(self, data_dir, *files, port=0, environment=None, arguments=(), prepare=None):
        """`prepare` runs in the new process, before conneeg does."""
        self.data_dir = data_dir
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (closed by stop)
        command = [sys.executable, "-m", "conneeg", "serve", *files, *arguments]
        command += ["--no-browser", "--port", str(port), "--data-dir", data_dir]
        self.process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            preexec_fn=prepare,
            env={**os.environ, **(environment or {})},
        )
        addresses = [re.search(r"http://\S+", self.process.stdout.readline()) for _ in range(len(files) + 1)]
        assert all(addresses), self.log
        self.url, *self.recordings = (address.group() for address in addresses)
        self.port = int(re.search(r":(\d+)/", self.url).group(1))

    @property
    def log(self):
        self._log.seek(0)
        return self._log.read()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        self.process.wait(30)
        self.process.stdout.close()
        self._log.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Gunicorn(Server):
    """`app:server` with the settings that the Docker image uses."""

    def __init__(self, data_dir, environment=None, host="127.0.0.1", workers=2):
        self.data_dir, self.port = data_dir, free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (closed by stop)
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "gunicorn",
                f"--bind={host}:{self.port}",
                f"--workers={workers}",
                "app:server",
            ],
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=Path(__file__).parents[1],
            env={**os.environ, "CONNEEG_DATA_DIR": str(data_dir), **(environment or {})},
        )
        wait_for_port(self.port, self.process)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for_port(port, process):
    while True:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        assert process.poll() is None, "the server did not start"
        time.sleep(0.02)


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return response.read()
