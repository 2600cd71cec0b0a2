"""The server's password, and the limit on guessing it."""

import hmac
import logging
import os
import secrets
import time
from pathlib import Path

from conneeg.config import MIN_PASSWORD_LENGTH, Config
from conneeg.errors import StoreError
from conneeg.refusals import BusyError
from conneeg.store.database import Database
from conneeg.store.disk import flush

ATTEMPTS_AN_ADDRESS = 10
ATTEMPTS_IN_ALL = 100
ATTEMPT_SECONDS = 300

logger = logging.getLogger(__name__)


class Password:
    """The one that is set, or else the one in `path`, which is made when it is first needed."""

    def __init__(self, config: Config, database: Database, path: Path) -> None:
        self.path = path
        # Single sign-on gets no second way in that the operator has not asked for.
        self.is_offered = bool(config.password or not config.user_header)
        self._given = config.password
        self._database = database
        self._secret = database.secret("password")

    def read(self) -> str:
        if self._given:
            return self._given
        if not self.path.exists():
            self._generate()
        password = self.path.read_text(encoding="utf-8").strip()
        if len(password) < MIN_PASSWORD_LENGTH:
            raise StoreError(
                f"The password in the server's {self.path.name} needs at least {MIN_PASSWORD_LENGTH} "
                "characters. Its operator can delete that file to get a new one."
            )
        return password

    def seal(self) -> str:
        """What a session holds. A new password ends all sessions."""
        return self._sealed(self.read())

    def accepts(self, attempt: str, address: str) -> bool:
        """The attempt is counted before it is judged, in the database, so over all processes."""
        with self._database.writing() as connection:
            connection.execute("DELETE FROM login_attempts WHERE time < ?", (time.time() - ATTEMPT_SECONDS,))
            total, own = connection.execute(
                "SELECT count(*), total(address = ?) FROM login_attempts", (address,)
            ).fetchone()
            if own >= ATTEMPTS_AN_ADDRESS or total >= ATTEMPTS_IN_ALL:
                raise BusyError(
                    f"There were too many wrong passwords. Try again in {ATTEMPT_SECONDS // 60} minutes."
                )
            row = connection.execute("INSERT INTO login_attempts VALUES (?, ?)", (address, time.time()))
        if not (self.is_offered and hmac.compare_digest(self._sealed(attempt), self.seal())):
            return False
        with self._database.writing() as connection:
            connection.execute("DELETE FROM login_attempts WHERE rowid = ?", (row.lastrowid,))
        return True

    def _sealed(self, password: str) -> str:
        return hmac.new(self._secret, password.encode(errors="replace"), "sha256").hexdigest()

    def _generate(self) -> None:
        # The transaction keeps several processes from each making their own.
        with self._database.writing():
            if self.path.exists():
                return
            staged = self.path.with_suffix(".new")
            descriptor = os.open(staged, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                file.write("-".join(secrets.token_hex(3) for _ in range(4)) + "\n")
                flush(file)
            staged.replace(self.path)
        logger.warning("A password for the login was made. It is in %s", self.path)
