"""One worker process: what runs in it, and how its parent talks to it and tells whether it is hung."""

import ctypes
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil

CHECK_SECONDS = 0.25
# Checks are counted, not seconds: no check is made while the computer sleeps or the server is suspended.
_CHECKS_STOPPED = 12
_CHECKS_SILENT = 120
_AT_WORK = (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)
_NICENESS = 10
_PR_SET_PDEATHSIG = 1


class RemoteError(Exception):
    """Holds the traceback of an error in a worker, as that error's cause."""


class WorkerProcess:
    """It shares no pipe or lock with its fellows, so it can stop or be killed without holding them up.

    `wait_until_ready` and `call` raise `EOFError` or `OSError` once it is dead. On Linux, it dies
    with the thread that made it.
    """

    def __init__(self, prepare: Callable[[], None]) -> None:
        # Forking would copy the locks of the server's threads, and Windows cannot do it.
        context = multiprocessing.get_context("spawn")
        self._calls, calls = context.Pipe()
        self._heartbeats, heartbeats = context.Pipe(duplex=False)
        self.process = context.Process(target=_work, args=(calls, heartbeats, prepare), daemon=True)
        with calls, heartbeats:
            self.process.start()
        self.is_hung = False
        self._silent_checks = 0

    def wait_until_ready(self) -> None:
        self._calls.recv_bytes()

    def has_died_idle(self) -> bool:
        try:
            return self._calls.poll()
        except OSError:
            return True

    def call(self, pickled_call: bytes) -> bytes:
        """The answer is for `outcome_of`."""
        self._calls.send_bytes(pickled_call)
        return self._calls.recv_bytes()

    def check(self) -> bool:
        """Whether it shows a sign of life. One that has shown none for too long is killed as hung.

        A long call that holds the GIL silences the heartbeat, and so does a crowded machine. The
        system then still lists the process as running, or as waiting for the disk.
        """
        try:
            is_beating = False
            while self._heartbeats.poll():
                is_beating = bool(self._heartbeats.recv_bytes())
            status = psutil.STATUS_RUNNING if is_beating else psutil.Process(self.process.pid).status()
        except (EOFError, OSError, psutil.Error):
            return False
        self._silent_checks = 0 if status in _AT_WORK else self._silent_checks + 1
        if self._silent_checks >= (_CHECKS_STOPPED if status == psutil.STATUS_STOPPED else _CHECKS_SILENT):
            self.is_hung = True
            self.process.kill()
        return not self._silent_checks

    def finish(self) -> None:
        """Let it end by itself, so that it removes its temporary files."""
        self._calls.close()
        self.process.join()

    def close(self) -> None:
        self._heartbeats.close()


def outcome_of(answer: bytes) -> Any:
    """What the call returned. Raises what it raised."""
    value, trace = pickle.loads(answer)
    if trace:
        raise value from RemoteError(trace)
    return value


def _work(calls: Connection, heartbeats: Connection, prepare: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        # A stopped process cannot see for itself that its parent is gone.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_beat, args=(heartbeats,), daemon=True).start()
    prepare()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, OSError):
        calls.send_bytes(b"ready")
        while True:
            calls.send_bytes(_answer(calls.recv_bytes()))


def _answer(pickled_call: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(pickled_call)(), ""))
    except Exception as error:
        trace = f"\n{traceback.format_exc()}"
        try:
            return pickle.dumps((error, trace))
        except Exception as unpicklable:
            return pickle.dumps((unpicklable, trace))


def _beat(heartbeats: Connection) -> None:
    """Until the parent is gone, which ends this process too."""
    with suppress(OSError):
        while True:
            heartbeats.send_bytes(b".")
            time.sleep(CHECK_SECONDS / 2)
    os._exit(1)
