"""The memory and the activity of a process with all its descendants."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psutil

_SAMPLE_SECONDS = 0.1


@dataclass
class Peaks:
    """In MB. The sum of RSS counts a shared library once for each process, and PSS once in all."""

    own_rss: float = 0.0
    tree_rss: float = 0.0
    tree_pss: float = 0.0

    def __str__(self) -> str:
        proportional = f"{self.tree_pss:,.0f} MB PSS, " if self.tree_pss else ""
        return f"{proportional}{self.tree_rss:,.0f} MB summed RSS"


@contextmanager
def peak_memory(pid: int, with_pss: bool = True, with_root: bool = True) -> Iterator[Peaks]:
    """Sampled ten times a second. Only Linux has PSS, and reading it slows a large process down."""
    peaks, root, is_over = Peaks(), psutil.Process(pid), threading.Event()
    read = psutil.Process.memory_full_info if with_pss and psutil.LINUX else psutil.Process.memory_info

    def sample() -> None:
        while not is_over.wait(_SAMPLE_SECONDS):
            with suppress(psutil.Error):
                uses = [read(process) for process in _tree(root)[not with_root :]]
                peaks.own_rss = max(peaks.own_rss, root.memory_info().rss / 1e6)
                peaks.tree_rss = max(peaks.tree_rss, sum(use.rss for use in uses) / 1e6)
                peaks.tree_pss = max(peaks.tree_pss, sum(getattr(use, "pss", 0) for use in uses) / 1e6)

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield peaks
    finally:
        is_over.set()
        sampler.join()


def wait_until_idle(pid: int, patience: float = 120.0) -> None:
    """Until the processes have used next to no processor time for a third of a second."""
    root, deadline, before = psutil.Process(pid), time.monotonic() + patience, -1.0
    while (used := _processor_seconds(root)) > before + 0.025:
        if time.monotonic() > deadline:
            raise TimeoutError("The server never came to rest.")
        before = used
        time.sleep(0.35)


def _processor_seconds(root: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in _tree(root))


def _tree(root: psutil.Process) -> list[psutil.Process]:
    return [root, *root.children(recursive=True)]
