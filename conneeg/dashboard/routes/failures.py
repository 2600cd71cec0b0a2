"""The answer to a request that fails. Flask's own handling would log the address, and so a link's token."""

import errno
import logging

from flask import Flask, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from conneeg.errors import ConneegError, NotFoundError
from conneeg.logs import log_fault
from conneeg.refusals import BusyError, DiskFullError, ForbiddenError, LoginError

FAULT = "This failed through a fault in conneeg. The server's log has more."
_STATUSES = {LoginError: 401, ForbiddenError: 403, NotFoundError: 404, BusyError: 429, DiskFullError: 507}

logger = logging.getLogger(__name__)

Answer = tuple[dict[str, str], int]


def answer_failures(server: Flask) -> None:
    server.register_error_handler(ConneegError, _refusal)
    server.register_error_handler(OSError, _system_error)
    server.register_error_handler(HTTPException, _http_error)
    server.register_error_handler(Exception, _fault)


def _refusal(error: ConneegError) -> Answer:
    return {"error": str(error)}, _STATUSES.get(type(error), 400)


def _system_error(error: OSError) -> Answer:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return _refusal(DiskFullError())
    logger.error("A file could not be used: %s", error.strerror)
    return {"error": f"The server could not use a file: {error.strerror}."}, 500


def _http_error(error: HTTPException) -> Answer:
    if isinstance(error, RequestEntityTooLarge):
        return {"error": f"This request may have up to {(request.max_content_length or 0) >> 20} MB."}, 413
    return {"error": f"{error.name}."}, error.code or 500


def _fault(error: Exception) -> Answer:
    log_fault(logger, f"A request to {request.endpoint} failed.", error)
    return {"error": FAULT}, 500
