"""A real `conneeg serve`, in a process of its own."""

import os
import re
import subprocess
import sys
import tempfile
import urllib.request


class Server:
    """`url` ends in a slash; `recordings` holds the address of each file it was started with."""

    def __init__(self, data_dir, *files, port=0, environment=None, arguments=()):
        self.data_dir = data_dir
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (closed by stop)
        command = [sys.executable, "-m", "conneeg", "serve", *files, *arguments]
        command += ["--no-browser", "--port", str(port), "--data-dir", data_dir]
        self.process = subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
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


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as response:
        return response.read()
