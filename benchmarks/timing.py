"""A row of the performance table, and the timer behind it."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One piece of work, done by a peer and by conneeg. `must` and `aim` are speed-ups over the peer."""

    work: str
    peer: str
    peer_seconds: float
    our_seconds: float
    must: float
    aim: float
    note: str = ""

    @property
    def speedup(self) -> float:
        return self.peer_seconds / self.our_seconds

    def __str__(self) -> str:
        return (
            f"{self.work}: {self.our_seconds:.3g} s against {self.peer_seconds:.3g} s for {self.peer}, "
            f"{self.speedup:.1f}x (must {self.must:g}x, aim {self.aim:g}x). {self.note}"
        )


def median_seconds(work: Callable[[], object], repeats: int = 5, warm_up: bool = True) -> float:
    """The median wall-clock time. The warm-up call takes the imports and the compiling."""
    if warm_up:
        work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)
