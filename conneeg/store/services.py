"""The parts of a running server, wired together."""

from functools import partial

from flask import Flask
from flask_caching import Cache

from conneeg.analysis.workers import make_executor
from conneeg.errors import StoreError
from conneeg.store.config import Config
from conneeg.store.database import Database
from conneeg.store.downloads import Downloads
from conneeg.store.jobs import JobQueue
from conneeg.store.library import Entry, Library
from conneeg.store.marks import Marks
from conneeg.store.results import ResultCache
from conneeg.store.talks import Talks
from conneeg.store.uploads import Uploads


class Services:
    def __init__(self, config: Config, server: Flask) -> None:
        folder = config.data_dir.expanduser().resolve()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"The data folder {folder} cannot be made: {error.strerror}.") from None
        self.config = config
        self.database = Database(folder / "store.sqlite")
        self.library = Library(self.database, folder / "recordings")
        self.marks = Marks(self.database)
        self.talks = Talks(self.database)
        self.downloads = Downloads(folder)
        self.uploads = Uploads(
            self.library, folder / "uploads", int(config.max_upload_gb * 1e9), int(config.spare_disk_gb * 1e9)
        )
        backend = {
            "CACHE_TYPE": "conneeg.store.disk_cache.DiskCache",
            "CACHE_DIR": str(folder),
            "CACHE_MAX_BYTES": int(config.cache_gb * 1e9),
        }
        self.results = ResultCache(Cache(server, False, backend), self.database.secret("results"))
        pool = partial(make_executor, config.workers, config.scheduler)
        self.jobs = JobQueue(self.results, pool, config.workers, folder / "tickets")

    def delete(self, entry: Entry) -> None:
        """Remove a recording with all that was derived from it."""
        self.library.remove(entry)
        self.results.forget(f"{entry.id}:")

    def close(self) -> None:
        self.jobs.close()
        self.results.close()
