"""Where ticked channels show. A tick keeps its name from its own montage, and stands for its contacts."""

import re
from collections.abc import Iterable, Mapping

from conneeg.recordings.channels.traces import Trace

OWN_TICK = "yes"

_HYPHEN = re.compile(" *- *")
# A pair is numbered if a channel has its name.
_NUMBER = re.compile(r" \(\d+\)$")


def ticks_on(traces: Mapping[str, Trace], names: Iterable[str]) -> dict[str, str]:
    """For each trace that shows a tick, `OWN_TICK`, or else through which tick of another montage."""
    ticks: dict[str, str] = {}
    for name in names:
        for trace in _showing(traces, name):
            is_own = name in (trace.name, trace.label)
            ticks[trace.name] = OWN_TICK if is_own else ticks.get(trace.name, f"through {name}")
    return ticks


def ticked_elsewhere(traces: Mapping[str, Trace], names: Iterable[str]) -> list[str]:
    """Those that are no trace of this montage."""
    own = {*traces, *(trace.label for trace in traces.values())}
    return [name for name in names if name not in own]


def _showing(traces: Mapping[str, Trace], name: str) -> list[Trace]:
    """A contact shows on its pairs, and a pair on both its contacts or on neither; as in traces/rows.mjs."""
    if name in traces:
        return [traces[name]]
    named = {trace.label: trace for trace in traces.values()} | dict(traces)
    if name in named:
        return [named[name]]
    for first, second in _halves(name):
        if first in named and second in named:
            return [named[first], named[second]]
    own = _halves(name)
    return [
        trace
        for trace in traces.values()
        if len(trace.sources) == 2
        and (name in trace.sources or any(name in ends or ends[::-1] in own for ends in _halves(trace.name)))
    ]


def _halves(name: str) -> list[tuple[str, str]]:
    """Each way to read it as a pair, since a contact's label may have hyphens too."""
    spellings = dict.fromkeys((name, _NUMBER.sub("", name)))
    return [(one[: cut.start()], one[cut.end() :]) for one in spellings for cut in _HYPHEN.finditer(one)]
