"""A Dask scheduler and its workers, each in a process of its own, on loopback."""

import json
from contextlib import ExitStack

from tests.analysis.batch_runs import started
from tests.dashboard.client import eventually

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster(ExitStack):
    """It starts without workers."""

    def __init__(self, folder):
        super().__init__()
        self.folder, note = folder, folder / "scheduler.json"
        words = ["--port", 0, "--scheduler-file", note, *LOOPBACK]
        self.scheduler = self.enter_context(started("distributed.cli.dask_scheduler", *words))
        self.address = json.loads(eventually(lambda: note.exists() and note.read_text()))["address"]

    def add_worker(self):
        words = [self.address, "--no-nanny", "--nthreads", 1, "--local-directory", self.folder, *LOOPBACK]
        return self.enter_context(started("distributed.cli.dask_worker", *words))
