"""The parts of a running server, wired together."""

import logging
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Flask
from flask_caching import Cache

from conneeg.compute.budget import Budget
from conneeg.compute.jobs import JobQueue
from conneeg.compute.results import ResultCache
from conneeg.compute.workers import make_executor
from conneeg.config import Config
from conneeg.dashboard.access.passwords import Password
from conneeg.dashboard.access.sessions import Sessions
from conneeg.dashboard.authors import asking_author
from conneeg.errors import SettingsError, StoreError
from conneeg.store.cases import Cases
from conneeg.store.custody import Custody
from conneeg.store.database import Database
from conneeg.store.disk import Reserve
from conneeg.store.downloads import Downloads
from conneeg.store.findings import Findings
from conneeg.store.history import History
from conneeg.store.library import Entry, Library
from conneeg.store.links import Links
from conneeg.store.marks import Marks
from conneeg.store.open_recordings import cache_limits
from conneeg.store.presentations import Presentations
from conneeg.store.restoring import Restoring
from conneeg.store.talks import Talks
from conneeg.store.uploads import Uploads

_LESSONS_AT_ONCE = 4

logger = logging.getLogger(__name__)


class Services:
    def __init__(self, config: Config, server: Flask) -> None:
        folder = make_data_folder(config.data_dir)
        self.config = config
        self.database = Database(folder / "store.sqlite", Reserve(folder / "reserve"), asking_author)
        self.password = Password(config, self.database, folder / "password.txt")
        self.sessions = Sessions(self.database, self.password)
        self.library = Library(self.database, folder, config)
        self.marks = Marks(self.database)
        self.talks = Talks(self.database, self.library.find)
        self.presentations = Presentations(self.database)
        self.links = Links(self.database)
        self.findings = Findings(self.database)
        self.cases = Cases(self.database)
        self.history = History(self.database)
        self.restoring = Restoring(self.database, self.library)
        self.custody = Custody(self.library, self.findings, self.links)
        self.downloads = Downloads(config, folder / "locks")
        self.uploads = Uploads(self.library, folder / "uploads", config)
        cache = Cache(server, False, _cache_backend(config, folder))
        self.results = ResultCache(cache, self.database.secret("results"), self.library.has)
        pool = partial(make_executor, config.workers, config.scheduler)
        self.jobs = JobQueue(
            self.results,
            pool,
            config.workers,
            folder / "progress",
            config.max_job_seconds,
            cache_limits(config),
        )
        self.sample_budget = Budget(config.max_samples)
        self.lesson_budget = Budget(_LESSONS_AT_ONCE)
        self.uploads.remove_abandoned()
        self._tidy()

    def delete(self, entry: Entry, with_its_case: bool = False) -> None:
        """Remove a recording, or all of its case's, with all that was derived from them."""
        self.uploads.remove_abandoned()
        for identifier in self.library.unlist(entry, with_its_case):
            self.jobs.forget(f"{identifier}:")
        self._tidy()

    def close(self) -> None:
        self.jobs.close()
        self.results.close()

    def _tidy(self) -> None:
        """Finish the deletions that were begun, and undo the additions that a crash cut short."""
        for identifier in self.library.unlisted():
            try:
                self.library.clear_away(identifier, partial(self._clear_rest, identifier))
            except Exception as error:  # Each cache has errors of its own.
                logger.warning(
                    "A deletion is not complete (%s). The next start goes on with it.", type(error).__name__
                )

    def _clear_rest(self, identifier: str) -> None:
        self.uploads.take_back(identifier)
        self.library.remove_files(identifier)
        self.results.forget(f"{identifier}:")


def make_data_folder(given: Path) -> Path:
    try:
        folder = given.expanduser().resolve()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "there is no home folder"
        raise StoreError(
            f"The data folder {given} cannot be made: {reason}. "
            "Choose another with --data-dir or CONNEEG_DATA_DIR."
        ) from None
    return folder


def _cache_backend(config: Config, folder: Path) -> dict[str, Any]:
    if not config.redis_url:
        return {
            "CACHE_TYPE": "conneeg.compute.disk_cache.DiskCache",
            "CACHE_DIR": str(folder),
            "CACHE_MAX_BYTES": int(config.cache_gb * 1e9),
            "CACHE_SPARE_BYTES": int(config.spare_disk_gb * 1e9),
        }
    if find_spec("redis") is None:
        raise SettingsError('CONNEEG_REDIS_URL needs Redis\'s client: pip install "conneeg[server]"')
    return {"CACHE_TYPE": "conneeg.compute.redis_cache.RedisCache", "CACHE_REDIS_URL": config.redis_url}
