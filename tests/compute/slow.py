"""Tasks for real worker processes, which leave a trace of every run."""

import ctypes
import os
import signal
import time
from pathlib import Path

from conneeg.analysis.progress import report_progress
from conneeg.errors import MeasureError


def note(folder, event):
    with Path(folder, "events").open("a") as file:
        file.write(f"{event}\n")


def events(folder):
    path = Path(folder, "events")
    return path.read_text().split() if path.exists() else []


def until_released(recording, settings, folder, name):
    note(folder, name)
    try:
        while not Path(folder, "release").exists():
            report_progress(0.25)
            time.sleep(0.01)
    finally:
        note(folder, f"{name}-ended")
    return name


def dying(recording, settings, folder, deaths):
    note(folder, "ran")
    if len(events(folder)) <= deaths:
        os._exit(1)
    return "survived"


def stopping(recording, settings, folder, stops):
    note(folder, "ran")
    if len(events(folder)) <= stops:
        os.kill(os.getpid(), signal.SIGSTOP)
    return "survived"


def holding_the_gil(seconds):
    """One call into C of about so many seconds, during which no other thread runs."""
    start = time.process_time()
    sum(range(3_000_000))
    sum(range(int(3_000_000 * seconds / (time.process_time() - start))))
    return os.getpid()


def deadlocked():
    ctypes.PyDLL(None).sleep(1000)


def never_reporting(recording, settings):
    time.sleep(1000)


def process_id(recording, settings):
    return os.getpid()


def undefined(recording, settings):
    raise MeasureError("There is no such number.")
