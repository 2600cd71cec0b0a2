"""Logs that hold no patient details and no tokens."""

import logging
import re
import traceback

_FRAME = re.compile(r'^\s*(File "[^"\n]+\.py", line \d+, in \S+)$', re.MULTILINE)
_PATH_WITH_HANDLE = re.compile(r"/(api|r|s|learn)/[^\s'\"]+")
# Web servers name the request that went wrong.
_FOREIGN = ("waitress", "gunicorn.error")


def log_fault(logger: logging.Logger, what: str, error: BaseException) -> None:
    """Where in the code it happened. The error's message is left out: it may quote a name or a file."""
    frames = _FRAME.findall("".join(traceback.format_exception(error)))
    logger.error("%s Traceback of the %s:\n  %s", what, type(error).__name__, "\n  ".join(frames))


def set_up_logs(level: str) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("conneeg").setLevel(level.upper())
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    for name in _FOREIGN:
        logging.getLogger(name).addFilter(_without_handles)


def _without_handles(record: logging.LogRecord) -> bool:
    record.msg, record.args = _PATH_WITH_HANDLE.sub(r"/\1/…", record.getMessage()), ()
    return True
