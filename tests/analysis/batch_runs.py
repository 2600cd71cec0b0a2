"""Recordings for `conneeg analyze`, and ways to run it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import xarray

from conneeg.cli import main
from tests.analysis.made import coupled_noise
from tests.recordings.edf_files import write_edf


def noise_edf(path, channels=4, seconds=40, seed=0, **fields):
    path.parent.mkdir(exist_ok=True)
    samples = np.rint(coupled_noise(channels, seconds, seed=seed)).reshape(channels, seconds, 128)
    return write_edf(path, {f"LA{row + 1}": trace for row, trace in enumerate(samples)}, **fields)


def analyze(*words):
    return main(["analyze", "--workers", "1", *map(str, words)])


def use_threads(monkeypatch):
    """As the workers of `analyze`, since they start at once."""
    monkeypatch.setattr("conneeg.commands.analyze.make_executor", lambda *_: ThreadPoolExecutor(1))


@contextmanager
def started(module, *words):
    """A Python process that does not outlive the test."""
    with subprocess.Popen([sys.executable, "-m", module, *map(str, words)]) as process:
        try:
            yield process
        finally:
            process.kill()


def load(folder, measure):
    return xarray.load_dataset(folder / f"{measure}.nc")
