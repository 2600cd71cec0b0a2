"""Lets a long computation tell its caller how far it is, and be stopped."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("progress_listener", default=None)


def report_progress(fraction: float) -> None:
    """Tell the listener, if there is one. An exception it raises ends the computation."""
    if listener := _listener.get():
        listener(fraction)


@contextmanager
def listening(listener: Callable[[float], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
