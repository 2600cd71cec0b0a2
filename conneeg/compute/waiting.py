"""Who waits for which jobs, within limits for each person and for all."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from conneeg.analysis.tasks import Source, Task
from conneeg.refusals import BusyError

# Whoever needs more asks again as results arrive.
JOBS_A_LIST = 64
# All who use one link count as one person, so this must hold a class.
JOBS_A_PERSON = 3000
JOBS_IN_ALL = 12_000
LISTS_A_PERSON = 1000


class Priority(IntEnum):
    QUICK = 0
    HEAVY = 1
    AHEAD = 2
    BACKGROUND = 3


@dataclass(frozen=True)
class Job:
    key: str
    source: Source = field(compare=False)
    task: Task[Any] = field(compare=False)
    priority: Priority = field(compare=False)


class Requests:
    """Each asker holds one list. The client names the asker; the server names the person behind it."""

    def __init__(self) -> None:
        self._lists: dict[tuple[str, str], tuple[float, list[Job]]] = {}
        self._lock = threading.Lock()

    def __bool__(self) -> bool:
        return bool(self._lists)

    def replace(self, person: str, asker: str, jobs: Sequence[Job], seconds: float) -> None:
        requested = list(jobs[:JOBS_A_LIST])
        with self._lock:
            self._lists.pop((person, asker), None)
            if not requested:
                return
            self._drop_lapsed()
            own = [listed for (owner, _), (_, listed) in self._lists.items() if owner == person]
            if len(own) >= LISTS_A_PERSON or _count(requested, *own) > JOBS_A_PERSON:
                raise BusyError("Too many computations are waiting for your tabs or this link. Close some.")
            if _count(requested, *(listed for _, listed in self._lists.values())) > JOBS_IN_ALL:
                raise BusyError("Too many computations are waiting on this server. Try again in a moment.")
            self._lists[person, asker] = (time.monotonic() + seconds, requested)

    def remove(self, is_unwanted: Callable[[str], bool]) -> None:
        """By their keys."""
        with self._lock:
            for _, jobs in self._lists.values():
                jobs[:] = [job for job in jobs if not is_unwanted(job.key)]

    def in_order(self) -> dict[str, Job]:
        """By priority, then the people in turn, and then each one's askers in turn."""
        queues: defaultdict[tuple[Priority, str], list[tuple[int, Job]]] = defaultdict(list)
        with self._lock:
            self._drop_lapsed()
            for (person, _), (_, jobs) in self._lists.items():
                for place, job in enumerate(jobs):
                    queues[job.priority, person].append((place, job))
        turns = [
            (job.priority, turn, job)
            for queue in queues.values()
            for turn, (_, job) in enumerate(sorted(queue, key=lambda pair: pair[0]))
        ]
        ordered: dict[str, Job] = {}
        for _, _, job in sorted(turns, key=lambda entry: entry[:2]):
            ordered.setdefault(job.key, job)
        return ordered

    def _drop_lapsed(self) -> None:
        now = time.monotonic()
        self._lists = {
            name: (until, jobs) for name, (until, jobs) in self._lists.items() if until > now and jobs
        }


Wishes = Requests  # Its released name.


def _count(*lists: list[Job]) -> int:
    """A job that a whole class waits for is one job."""
    return len({job.key for jobs in lists for job in jobs})
