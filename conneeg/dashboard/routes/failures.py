"""The answer to a request that fails. Flask's own handling would log the address, and so a link's token."""

import errno
import logging
import socket
import sqlite3
import time
from contextlib import suppress
from functools import partial
from typing import IO

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from conneeg.errors import ConneegError, NotFoundError
from conneeg.logs import log_fault
from conneeg.refusals import BusyError, DiskFullError, ForbiddenError, LoginError, OutdatedError
from conneeg.store.soundness import is_damage

FAULT = "This failed through a fault in conneeg. The server's log has more."
_STATUSES = {
    LoginError: 401,
    ForbiddenError: 403,
    NotFoundError: 404,
    OutdatedError: 409,
    BusyError: 429,
    DiskFullError: 507,
}
_DRAIN_SECONDS = 30

logger = logging.getLogger(__name__)

Answer = tuple[dict[str, str], int]


def answer_failures(server: Flask) -> None:
    server.register_error_handler(ConneegError, _refusal)
    server.register_error_handler(OSError, _system_error)
    server.register_error_handler(sqlite3.DatabaseError, _database_error)
    server.register_error_handler(RequestEntityTooLarge, _too_large)
    server.register_error_handler(HTTPException, _http_error)
    server.register_error_handler(Exception, _fault)


def _refusal(error: ConneegError) -> Answer:
    return {"error": str(error)}, _STATUSES.get(type(error), 400)


def _system_error(error: OSError) -> Answer:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return _refusal(DiskFullError())
    logger.error("A file could not be used: %s", error.strerror)
    return {"error": f"The server could not use a file: {error.strerror}."}, 500


def _database_error(error: sqlite3.DatabaseError) -> Answer:
    if not is_damage(error):
        return _fault(error)
    logger.error("The store is damaged. Stop the server, and run “conneeg restore FILE”.")
    return {"error": "The server's store is damaged. Its operator must restore a backup."}, 503


def _too_large(_: RequestEntityTooLarge) -> tuple[Response, int]:
    megabytes = (request.max_content_length or 0) >> 20
    answer = jsonify(error=f"This is too large to send: the request may have up to {megabytes} MB.")
    if connection := request.environ.get("gunicorn.socket"):
        answer.call_on_close(partial(_drain, connection, request.input_stream))
    return answer, 413


def _drain(connection: socket.socket, body: IO[bytes]) -> None:
    """gunicorn would reset the connection of a client that is still sending, answer and all."""
    deadline = time.monotonic() + _DRAIN_SECONDS
    with suppress(OSError):
        connection.settimeout(_DRAIN_SECONDS)
        while time.monotonic() < deadline and body.read(1 << 16):
            pass


def _http_error(error: HTTPException) -> Answer:
    return {"error": f"{error.name}."}, error.code or 500


def _fault(error: Exception) -> Answer:
    log_fault(logger, f"A request to {request.endpoint} failed.", error)
    return {"error": FAULT}, 500
