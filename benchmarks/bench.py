"""What the measurements share."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Size = TypeVar("Size")


@dataclass(frozen=True)
class Bench:
    """`scratch` is deleted afterwards. A quick run only shows that the benchmark works."""

    scratch: Path
    data_dir: Path
    is_quick: bool

    def size(self, full: Size, quick: Size) -> Size:
        return quick if self.is_quick else full


@dataclass(frozen=True)
class Finding:
    """A measurement that has no peer."""

    what: str
    measured: str

    def __str__(self) -> str:
        return f"{self.what}: {self.measured}"


def start_module(module: str, *words: object) -> subprocess.Popen[str]:
    """Run one of these modules in a process of its own, which prints its answer."""
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[1])


def answer_of(process: subprocess.Popen[str]) -> str:
    printed, _ = process.communicate()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return printed


def in_words(seconds: float) -> str:
    return f"{seconds * 1e3:.0f} ms" if seconds < 0.9995 else f"{seconds:.3g} s"
