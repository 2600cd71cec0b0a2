"""Password sessions. The cookie holds each; the store lists those that were ended before their time."""

import hmac
import time

from conneeg.dashboard.access.passwords import Password
from conneeg.store.database import Database, new_token

SESSION_HOURS = 12


class Sessions:
    """A session is the text `id:expiry:seal`, which the signature of the cookie keeps from being changed."""

    def __init__(self, database: Database, password: Password) -> None:
        self._database = database
        self._password = password

    def begin(self) -> str:
        return f"{new_token()}:{int(time.time()) + SESSION_HOURS * 3600}:{self._password.seal()}"

    def is_live(self, session: str) -> bool:
        if session.count(":") != 2 or not self._password.is_offered:
            return False
        identifier, expires, seal = session.split(":")
        return (
            hmac.compare_digest(seal, self._password.seal())
            and int(expires) > time.time()
            and not self._database.query("SELECT 1 FROM ended_sessions WHERE id = ?", identifier)
        )

    def end(self, session: str) -> None:
        """For every copy of its cookie, in every process."""
        identifier, expires, _ = session.split(":")
        with self._database.writing() as connection:
            connection.execute("DELETE FROM ended_sessions WHERE expires < ?", (time.time(),))
            connection.execute("INSERT OR IGNORE INTO ended_sessions VALUES (?, ?)", (identifier, expires))
