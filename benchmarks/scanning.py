"""The onset scan on 160 channels at 1024 Hz: a quarter of an hour against the first release, and a day."""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import xarray

from benchmarks import release
from benchmarks.bench import Bench, Finding, in_words
from benchmarks.files import MINUTE, simulated_edf
from benchmarks.processes import peak_memory
from benchmarks.seeg import CHANNELS, SFREQ
from benchmarks.timing import Row
from tests.analysis.cluster import Cluster

_HOUR = 60 * MINUTE


def measure_scan(bench: Bench) -> list[Row]:
    before, now = _quarter_hour(bench, every=15)
    crowded_before, crowded = _quarter_hour(bench, every=1)
    note = f"With a seizure in every minute: {in_words(crowded)}, against {in_words(crowded_before)}."
    work = f"`conneeg onsets` on 15 min of {CHANNELS} channels with one seizure, start-up included"
    return [Row(work, release.NAME, before, now, 2.5, 5, note)]


def measure_day(bench: Bench) -> list[Finding]:
    """A short recording shows what the memory is when it has had no time to grow."""
    findings = []
    for hours in (1, bench.size(24, 2)):
        path = simulated_edf(bench.scratch, CHANNELS, SFREQ, hours * _HOUR, every=60)
        for where, scan in (
            ("locally", _scan_locally),
            ("on two Dask workers", partial(_scan_on_dask, bench)),
        ):
            began = time.perf_counter()
            with peak_memory(os.getpid(), with_root=False) as peaks:
                found = scan(path)
            measured = f"{in_words(time.perf_counter() - began)}; peak {peaks}; {found} of {hours} seizures"
            findings.append(Finding(f"Onset scan of {hours} h, {CHANNELS} channels, {where}", measured))
        path.unlink()
    return findings


def _quarter_hour(bench: Bench, every: int) -> tuple[float, float]:
    """The two take turns, so that a change in the machine's load meets both."""
    path = simulated_edf(bench.scratch, CHANNELS, SFREQ, 15 * MINUTE, every=every)
    seconds: dict[Path, list[float]] = {release.released_code(bench): [], release.TODAY: []}
    for code in list(seconds) * bench.size(3, 1):
        began = time.perf_counter()
        _conneeg("onsets", path, code=code)
        seconds[code].append(time.perf_counter() - began)
    before, now = map(median, seconds.values())
    return before, now


def _scan_locally(path: Path) -> int:
    return len(json.loads(_conneeg("onsets", path, "--json"))["seizures"])


def _scan_on_dask(bench: Bench, path: Path) -> int:
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "error")
    with tempfile.TemporaryDirectory(dir=bench.scratch) as folder, Cluster(Path(folder)) as cluster:
        for _ in range(2):
            cluster.add_worker()
        _conneeg("analyze", path, "--out", folder, "--measures", "onsets", "--scheduler", cluster.address)
        with xarray.open_dataset(next(Path(folder).glob("*/onsets.nc"))) as table:
            return table.sizes["seizure"]


def _conneeg(*words: object, code: Path = release.TODAY) -> str:
    command = [sys.executable, "-m", "conneeg", *map(str, words)]
    return subprocess.run(command, cwd=code, check=True, stdout=subprocess.PIPE, text=True).stdout
