"""`python -m benchmarks [ROW...]` prints the performance tables as Markdown.

It needs `pip install -e ".[dev,benchmark]"`, Chromium, and a quiet machine.
"""

import argparse
import importlib
import os
import platform
import shutil
import sys
import tempfile
import time
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import psutil

from benchmarks.bench import Bench, Finding, in_words
from benchmarks.timing import Row

ROWS = {
    "page": "paging",
    "step": "paging",
    "jump": "paging",
    "seeg_jump": "seeg",
    "held_key": "seeg",
    "scan": "scanning",
    "day": "scanning",
    "kernels": "kernels",
    "course": "course",
    "growth": "course",
    "first_page": "long_recordings",
    "overview": "long_recordings",
    "wide": "long_recordings",
    "upload": "long_recordings",
    "seams": "seams",
}
"""Each is measured by `measure_<row>` of its module."""

_PACKAGES = (
    "conneeg",
    "numpy",
    "scipy",
    "numba",
    "mne",
    "mne-qt-browser",
    "matplotlib",
    "regain",
    "neurokit2",
)
_SCRATCH_GB = 32


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("rows", metavar="ROW", nargs="*", help=f"of {', '.join(ROWS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it works")
    parser.add_argument("--scratch", metavar="DIR", type=Path, help="where the simulated files are made")
    outside = os.environ.get("CONNEEG_TEST_DATA", Path(__file__).resolve().parents[2] / "shared")
    parser.add_argument(
        "--data", metavar="DIR", type=Path, default=outside, help="real recordings for kernels"
    )
    arguments = parser.parse_args()
    rows = arguments.rows or list(ROWS)
    if unknown := [row for row in rows if row not in ROWS]:
        parser.error(f"there is no row {unknown[0]}: choose from {', '.join(ROWS)}")
    with tempfile.TemporaryDirectory(prefix="conneeg-benchmark-", dir=arguments.scratch) as folder:
        if not arguments.quick and shutil.disk_usage(folder).free < _SCRATCH_GB * 1e9:
            parser.error(f"the files need {_SCRATCH_GB} GB: choose another --scratch")
        bench = Bench(Path(folder).resolve(), arguments.data, arguments.quick)
        outcomes = {row: _attempt(row, bench) for row in rows}
    print(_hardware(), "This was a quick run, at reduced sizes." * arguments.quick)
    _print_tables([result for results in outcomes.values() for result in results])
    if failed := [row for row, results in outcomes.items() if not results]:
        print(f"\nNot measured, because of an error: {', '.join(failed)}.")
    return bool(failed)


def _attempt(row: str, bench: Bench) -> Sequence[Row | Finding]:
    began = time.monotonic()
    try:
        module = importlib.import_module(f"benchmarks.{ROWS[row]}")
        results: Sequence[Row | Finding] = (
            module.measure(bench.data_dir) if row == "kernels" else getattr(module, f"measure_{row}")(bench)
        )
    except Exception:
        traceback.print_exc()
        return []
    print(f"{row} took {time.monotonic() - began:.0f} s", *results, sep="\n  ", file=sys.stderr)
    return results


def _print_tables(results: Sequence[Row | Finding]) -> None:
    _print_table(
        ("Work", "Peer", "Peer's time", "conneeg", "Speed-up", "Must", "Aim", "Reached", "Notes"),
        [_cells(result) for result in results if isinstance(result, Row)],
    )
    _print_table(
        ("Without a peer", "Measured"),
        [(result.what, result.measured) for result in results if isinstance(result, Finding)],
    )


def _cells(row: Row) -> Sequence[str]:
    reached = "aim" if row.speedup >= row.aim else "must" if row.speedup >= row.must else "**falls short**"
    times = in_words(row.peer_seconds), in_words(row.our_seconds)
    return (
        row.work,
        row.peer,
        *times,
        f"{row.speedup:.1f}x",
        f"{row.must:g}x",
        f"{row.aim:g}x",
        reached,
        row.note,
    )


def _print_table(header: Sequence[str], lines: Sequence[Sequence[str]]) -> None:
    if lines:
        print(
            "", *(f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *lines)), sep="\n"
        )


def _hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip(":\t ")
    versions = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"{platform.system()}; {', '.join(versions)}. Generated files are simulated, and repeat one minute."
    )


if __name__ == "__main__":
    sys.exit(main())
