"""The services of a server that starts only on a sound store, and keeps a restore out while it runs."""

from contextlib import ExitStack, closing

from filelock import FileLock
from flask import Flask

from conneeg.config import Config
from conneeg.dashboard.services import Services, make_data_folder
from conneeg.store.backups.occupancy import share_folder
from conneeg.store.backups.swap import finish_swap
from conneeg.store.soundness import Watch, check_data_folder, check_journal


class GuardedServices(Services):
    def __init__(self, config: Config, server: Flask) -> None:
        folder = make_data_folder(config.data_dir)
        self.watch = Watch(folder)
        with ExitStack() as stack:
            stack.enter_context(closing(share_folder(folder)))
            # One process at a time, or one would take the store that another is making for an emptied one.
            with FileLock(folder / "locks" / "starting.lock"):
                finish_swap(folder)
                check_journal(folder)
                check_data_folder(folder)
                super().__init__(config, server)
            self._occupancy = stack.pop_all()

    def close(self) -> None:
        with self._occupancy:
            super().close()
