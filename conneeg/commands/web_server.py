"""Waitress, set up so that the application answers an oversized request and the browser gets that answer."""

import gc
import socket
import time
from contextlib import suppress
from typing import Any

from flask import Flask
from waitress import create_server, wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import RequestEntityTooLarge

_THREADS = 16
_CONNECTIONS = 500
_DRAIN_SECONDS = 30


def serve(application: Flask, listener: socket.socket) -> None:
    """Until Ctrl+C or `SystemExit`."""
    server = create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        max_request_body_size=application.config["MAX_CONTENT_LENGTH"] + 1,
        # A class holds several connections a person.
        connection_limit=_CONNECTIONS,
        # The login must see that a request came through a proxy.
        clear_untrusted_proxy_headers=False,
    )
    server.channel_class = _Channel
    # Else a request now and then waits while all that was imported is searched for garbage.
    gc.freeze()
    server.run()


class _Parser(HTTPRequestParser):  # type: ignore[misc]
    """Passes an oversized request on unread, with a length that makes the application refuse it."""

    error: object
    is_oversized = False

    def received(self, data: bytes) -> int:
        consumed: int = super().received(data)
        if not isinstance(self.error, RequestEntityTooLarge):
            return consumed
        self.error, self.is_oversized, self.expect_continue = None, True, False
        self.headers.update(CONTENT_LENGTH=str(self.adj.max_request_body_size), CONNECTION="close")
        return len(data)


class _Channel(HTTPChannel):  # type: ignore[misc]
    parser_class = _Parser
    _has_unread_body = False

    def service(self) -> None:
        self._has_unread_body = self.requests[0].is_oversized
        super().service()

    def handle_close(self) -> None:
        if self._has_unread_body and self.connected:
            self._has_unread_body = False
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
                _Drain(self.socket.dup(), self._map)
        super().handle_close()


class _Drain(wasyncore.dispatcher):  # type: ignore[misc]
    """Discards what the client still sends. Closing at once would reset the connection, answer and all."""

    def __init__(self, connection: socket.socket, dispatchers: dict[int, Any]) -> None:
        self._deadline = time.monotonic() + _DRAIN_SECONDS
        super().__init__(connection, dispatchers)
        self.connected = True

    def readable(self) -> bool:
        if is_late := time.monotonic() > self._deadline:
            self.close()
        return not is_late

    def writable(self) -> bool:
        return False

    def handle_read(self) -> None:
        self.recv(1 << 18)

    def handle_close(self) -> None:
        self.close()
