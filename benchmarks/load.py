"""`python -m benchmarks.load`: a class pages through one link, beside one person who does so alone.

Each person asks what the page's script asks for a page: the traces, the panels until they are final, and
the time courses. Meanwhile each asks for the presenter's place, as the follower of a live talk does.
They neither look ahead nor draw. The server is gunicorn, started here on loopback.
"""

import argparse
import json
import re
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import numpy as np
from flask import Flask

from benchmarks.bench import in_words
from benchmarks.files import simulated_edf
from conneeg.config import Config
from conneeg.dashboard.services import Services
from conneeg.dashboard.view import View
from conneeg.store.links import Terms
from conneeg.store.presentations import Presented
from conneeg.store.talks import Slide, Talk
from tests.servers import Gunicorn

PANELS = ("correlation", "spectrum", "graph", "dimension")
_PAGE_SECONDS = 10
_BINS = 700
_ASK_SECONDS = 0.6
_TALK = Talk("0" * 32, 0, "A talk", (Slide("", View(cursor=5).to_query()),))
_PATIENCE_SECONDS = 240


@dataclass
class Outcome:
    """Seconds until a turned page's traces are there, until it is final, and to hear of the presenter."""

    traces: list[float] = field(default_factory=list)
    final: list[float] = field(default_factory=list)
    asking: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


class Person:
    def __init__(self, port: int, token: str, tab: str, deadline: float) -> None:
        self._port, self._token, self._tab, self._deadline = port, token, tab, deadline

    def turn_to(self, page: int, outcome: Outcome) -> None:
        view = {"start": page * _PAGE_SECONDS, "cursor": (page + 0.5) * _PAGE_SECONDS}
        began = time.monotonic()
        self._ask("traces", view, bins=_BINS)
        outcome.traces.append(time.monotonic() - began)
        waiting, turns = list(PANELS), iter(("tell", "preview"))
        while waiting:
            states = json.loads(self._ask("panels", view, panels=waiting, if_pending=next(turns, "wait")))
            outcome.errors += [state["reason"] for state in states.values() if state["state"] == "failed"]
            waiting = [name for name in waiting if states[name]["state"] in ("pending", "preview")]
        while "progress" in (courses := json.loads(self._ask("courses", view))):
            pass
        outcome.errors += [courses["reason"]] if "reason" in courses else []
        outcome.final.append(time.monotonic() - began)

    def listen(self, is_over: threading.Event, outcome: Outcome) -> None:
        while not is_over.wait(_ASK_SECONDS):
            began = time.monotonic()
            try:
                if json.loads(self._ask("live", None))["slide"] is None:
                    outcome.errors.append("A follower did not hear of the presenter.")
            except (OSError, HTTPException) as error:
                outcome.errors.append(repr(error))
            outcome.asking.append(time.monotonic() - began)

    def _ask(self, route: str, view: dict[str, Any] | None, **more: Any) -> bytes:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError("the run took too long")
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=left)) as connection:
            body = json.dumps({"view": view, "tab": self._tab, **more})
            connection.request("POST" if view else "GET", f"/api/{self._token}/{route}", view and body)
            answer = connection.getresponse()
            if answer.status != 200:
                raise HTTPException(f"{route}: status {answer.status}")
            return answer.read()


def page_through(
    port: int, token: str, people: int, pages: range, pause: float, present: Callable[[int], None]
) -> Outcome:
    """All turn each page at the same moment, as when a lecturer says so."""
    coming = iter(pages)
    present(pages[0])
    outcome, together = Outcome(), threading.Barrier(people, lambda: present(next(coming)))
    deadline = time.monotonic() + _PATIENCE_SECONDS

    def follow(number: int) -> None:
        person = Person(port, token, f"tab {number}", deadline)
        for page in pages:
            together.wait(_PATIENCE_SECONDS)
            try:
                person.turn_to(page, outcome)
            except (OSError, HTTPException) as error:
                outcome.errors.append(repr(error))
            time.sleep(pause)

    is_over = threading.Event()
    with ThreadPoolExecutor(2 * people) as pool:
        for number in range(people):
            pool.submit(Person(port, token, f"tab {number}", deadline).listen, is_over, outcome)
        try:
            list(pool.map(follow, range(people)))
        finally:
            is_over.set()
    return outcome


def measure(path: Path, people: int, arguments: argparse.Namespace) -> tuple[Outcome, Counter[str]]:
    """On a new server with an empty cache. Also gives how often each result was computed."""
    with (
        tempfile.TemporaryDirectory(dir=path.parent) as folder,
        closing(Services(Config(data_dir=Path(folder)), Flask(__name__))) as services,
    ):
        entry = services.library.add_local(path, "")
        services.talks.save(entry.id, _TALK)
        terms, (talk,) = Terms(View().to_query(), talk=_TALK.id, is_live=True), services.talks.of(entry.id)
        token = services.links.share(entry.id, entry.options, terms, {}, talk).token

        def present(page: int) -> None:
            shown = View(start=page * _PAGE_SECONDS, cursor=(page + 0.5) * _PAGE_SECONDS).to_query()
            services.presentations.put(entry.id, talk.id, Presented(talk.version, 0, shown))

        settings = {"CONNEEG_LOG_LEVEL": "debug", "CONNEEG_WORKERS": "2", "CONNEEG_REDIS_URL": ""}
        with Gunicorn(folder, settings) as server:
            # Starts every process and loads its kernels, far from the pages that are timed.
            warming = page_through(server.port, token, 8, range(50, 56, 2), 0, present)
            earlier = len(server.log)
            outcome = page_through(
                server.port, token, people, range(1, 1 + arguments.pages), arguments.pause, present
            )
            outcome.errors += warming.errors
            return outcome, Counter(re.findall(r"computed (\w+)", server.log[earlier:]))


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.load", description=__doc__)
    parser.add_argument("--people", type=int, default=30, choices=range(2, 101), metavar="2..100")
    parser.add_argument("--pages", type=int, default=12, choices=range(1, 41), metavar="1..40")
    parser.add_argument("--channels", type=int, default=64, choices=(18, 64, 128))
    parser.add_argument("--pause", type=int, default=1, choices=range(6), help="seconds spent on each page")
    arguments = parser.parse_args()
    print(f"{arguments.pages} pages of a simulated recording, {arguments.channels} channels at 512 Hz.\n")
    timed = [f"{what}: median, 95 %" for what in ("Presenter's place", "Traces", "All final")]
    print("|", " | ".join(["People", *timed, "Errors", "Results", "Computed twice"]), "|")
    print("|---" * 7 + "|")
    faults = []
    with tempfile.TemporaryDirectory(prefix="conneeg-load-") as scratch:
        path = simulated_edf(Path(scratch), arguments.channels, 512, 600)
        for people in (1, arguments.people):
            outcome, counts = measure(path, people, arguments)
            repeated = sum(count > 1 for count in counts.values())
            times = [_quantiles(seconds) for seconds in (outcome.asking, outcome.traces, outcome.final)]
            print(
                "|", " | ".join(map(str, (people, *times, len(outcome.errors), len(counts), repeated))), "|"
            )
            faults += outcome.errors + ["A result was computed more than once."] * repeated
            faults += [] if counts else ["The server's log names no result."]
    print(*dict.fromkeys(faults), sep="\n", file=sys.stderr)
    return bool(faults)


def _quantiles(seconds: list[float]) -> str:
    return ", ".join(map(in_words, np.quantile(seconds, (0.5, 0.95)))) if seconds else "–"


if __name__ == "__main__":
    sys.exit(main())
