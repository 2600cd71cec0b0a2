"""The eigenvalue time course: against a plain script, and as recordings grow longer and wider."""

import time
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.bench import Bench, Finding, answer_of, in_words, start_module
from benchmarks.files import simulated_edf
from benchmarks.processes import Peaks, peak_memory
from benchmarks.timing import Row, median_seconds
from conneeg.measures.parallel import single_threaded_blas, thread_count

# MNE extends the signal at its ends in another way.
_EDGE_WINDOWS = 10
_TOLERANCE = 1e-5


class _Run(NamedTuple):
    seconds: float
    peaks: Peaks
    values: NDArray[np.float64]


def measure_course(bench: Bench) -> list[Row]:
    duration = bench.size(3600, 600)
    ours, plain = (_run(bench, name, 128, 1000, duration) for name in ("conneeg", "mne"))
    difference = np.abs(ours.values - plain.values)[_EDGE_WINDOWS:-_EDGE_WINDOWS].max()
    if not difference < _TOLERANCE:
        raise RuntimeError(f"The eigenvalues differ from the plain script's by {difference:g}.")
    work = f"Eigenvalue course of {duration // 60} min, 128 channels, 1 kHz, from the EDF, filters included"
    note = (
        f"Peak over all processes {ours.peaks} (must: under 1 GB); the script "
        f"{plain.peaks.tree_rss:,.0f} MB. Start-up included. The eigenvalues agree within {difference:.0e}. "
        f"The bare BLAS and LAPACK calls take {in_words(duration * _bare_seconds() / thread_count())}."
    )
    return [Row(work, "a plain MNE + NumPy script", plain.seconds, ours.seconds, 2, 4, note)]


def _bare_seconds() -> float:
    """What one window cannot do without: the products of its new second, and the eigenvalues."""
    samples = np.random.default_rng(0).normal(size=(128, 1000))
    with single_threaded_blas():
        return median_seconds(lambda: np.linalg.eigvalsh(samples @ samples.T), 200)


def measure_growth(bench: Bench) -> list[Finding]:
    short = bench.size(360, 60)
    findings = []
    for channels, sfreq, duration in ((128, 1000, short), (128, 1000, 10 * short), (256, 2000, short)):
        run = _run(bench, "conneeg", channels, sfreq, duration)
        what = f"Eigenvalue time course of {duration // 60} min, {channels} channels at {sfreq / 1000:g} kHz"
        findings.append(Finding(what, f"{in_words(run.seconds)} with start-up; peak {run.peaks}"))
    return findings


@cache
def _run(bench: Bench, name: str, channels: int, sfreq: int, duration: int) -> _Run:
    if name == "conneeg" and duration > 10:
        _run(bench, name, 128, 1000, 10)  # Compiling happens once on a machine, so it is not timed.
    path, result = simulated_edf(bench.scratch, channels, sfreq, duration), bench.scratch / "course.npy"
    began, process = time.perf_counter(), start_module("course_scripts", name, path, result)
    with peak_memory(process.pid, with_pss=name == "conneeg") as peaks:
        answer_of(process)
        seconds = time.perf_counter() - began
    return _Run(seconds, peaks, np.load(result))
