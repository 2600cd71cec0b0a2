"""The first release, as a peer. It runs on the same packages as today's code."""

import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

from benchmarks.bench import Bench

NAME = "conneeg 0.1.0"
TODAY = Path(__file__).resolve().parents[1]
_COMMIT = "f690501"


@cache
def released_code(bench: Bench) -> Path:
    """A folder with its package, whose kernels are compiled."""
    folder, archive = bench.scratch / "release", bench.scratch / "release.zip"
    subprocess.run(["git", "archive", "--output", archive, _COMMIT], cwd=TODAY, check=True)
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder)
    subprocess.run([sys.executable, "-m", "conneeg.analysis.warm_up"], cwd=folder, check=True)
    return folder
