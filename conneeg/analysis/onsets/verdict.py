"""What the rise at a given start amounts to, in sentences: the same for a mark, a time and a candidate."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import MeasureError
from conneeg.measures.onset.artefacts import KINDS
from conneeg.measures.onset.baseline import Baselines
from conneeg.measures.onset.confidence import ARTEFACTS, STIMULATION, judge
from conneeg.measures.onset.detector import Scanner
from conneeg.measures.onset.features import CLIPPED, FRAME, SECOND
from conneeg.measures.onset.given_start import LEAD, MAP_FRAMES, ONLY_CONTACTS, OnsetAnalysis
from conneeg.measures.onset.ranking import ChannelOnset, Order
from conneeg.measures.onset.rises import VOTE, Rises, as_multiple, lasting, mostly
from conneeg.measures.onset.sites import listed
from conneeg.measures.onset.timing import end_of

ONSET_REACH = 10 * SECOND
"""How long after a given start a rise still belongs to it: a mark often precedes any clear rise."""
# In seconds.
_SHORTEST_PAST, _SHORTEST_BASELINE, _AMPLE_BASELINE = 0.5, 3, 10
_NEAR = 2
_PLACES_REACHED = 3
_WITHIN = "the recording may open within this seizure"
_OF_A_NAMED_ONSET = (ONLY_CONTACTS, "The given start is", "It starts in", "Less than a second")
_LONGEST_SHAFT = 20


def analyse(scanner: Scanner, start: float, stop: float = math.inf) -> OnsetAnalysis:
    """Rank every channel from `start` seconds to `stop`, or to the end of the scanner's features.

    The time before the start is scanned, so that earlier seizures stay out of the baseline.
    """
    frame = round((start - scanner.origin) / FRAME)
    holding = (one for one in scanner.stretches() if np.isin(frame + np.arange(SECOND), one).all())
    if (stretch := next(holding, None)) is None:
        raise MeasureError(f"No channel has a signal for the second after {start:g} s.")
    if (opening := scanner.opening(stretch)) and frame < opening[0].rises.first + opening[0].end:
        return doubted(_analysis(scanner, opening[0], start, True), _WITHIN)
    if (past := stretch[stretch < frame]).size * FRAME < _SHORTEST_PAST:
        raise MeasureError(
            f"A start at {start:g} s leaves no baseline: {_SHORTEST_PAST:g} s of signal must come before it."
        )
    baselines = scanner.scan(past) if past.size >= scanner.needed else Baselines(scanner.features, stretch)
    end = int(stretch[scanner.origin + stretch * FRAME < stop][-1]) + 1
    rises = scanner.rises(max(0, frame - LEAD), end, baselines.before(frame))
    given, raised = frame - rises.first, lasting(rises.raised, min(scanner.sustain, VOTE))
    alarm = given + int(np.append(raised[given:].any(axis=1), True).argmax())
    is_near = alarm < min(len(rises), given + ONSET_REACH + 1)
    raised[alarm + VOTE :] = rises.lasting_over(rises.height)[alarm + VOTE :]
    order = Order(rises, alarm, end_of(rises, raised, alarm)) if is_near else Order(rises, given, len(rises))
    analysis = _analysis(scanner, order, start, is_near and bool(order.first))
    if analysis.has_onset:
        return _checked(analysis, scanner, order, stretch)
    notices = ["A mark of stimulation lies here."] * scanner.is_stimulated(start)
    notices += [f"The first lasting rise is at {rises.time(alarm):g} s."] * (alarm < len(rises))
    return replace(analysis, notices=(*notices, *analysis.notices))


def doubted(analysis: OnsetAnalysis, why: str) -> OnsetAnalysis:
    """The same times and order, with no place named."""
    channels = tuple(replace(channel, role=None) for channel in analysis.channels)
    notices = tuple(one for one in analysis.notices if not one.startswith(_OF_A_NAMED_ONSET))
    return replace(
        analysis, channels=channels, finding=f"Cannot tell where it starts: {why}.", notices=notices
    )


def _analysis(scanner: Scanner, order: Order, start: float, has_onset: bool) -> OnsetAnalysis:
    rises, given = order.rises, round((start - order.rises.offset) / FRAME)
    shown = np.arange(max(0, given - LEAD), min(len(rises), given + MAP_FRAMES))
    channels = order.channels(start, has_onset)
    if not has_onset:
        channels = tuple(replace(one, score=one.score / 4) for one in channels)
    return OnsetAnalysis(
        start=start,
        stop=rises.time(len(rises)),
        baseline=scanner.span(rises.baseline),
        names=tuple(site.name for site in scanner.sites.all),
        channels=channels,
        has_onset=has_onset,
        finding=_finding(order, channels) if has_onset and order.first else _nothing(rises, given, start),
        notices=tuple(_notices(order, given, has_onset)),
        rise=as_multiple(rises.height[shown]).T,
        times=rises.offset + (shown.astype(np.float64) + 0.5) * FRAME,
        sites=scanner.sites.all,
    )


def _checked(
    analysis: OnsetAnalysis, scanner: Scanner, order: Order, stretch: NDArray[np.intp]
) -> OnsetAnalysis:
    begins = order.rises.time(order.start)
    found = judge(order, is_stimulated := scanner.is_stimulated(begins))
    if (begins - scanner.time(stretch[0])) < _SHORTEST_BASELINE:
        return doubted(analysis, f"too little precedes it, and {_WITHIN}")
    if earlier := [one.start for one in scanner.seizures if one.end is None and one.start < begins - _NEAR]:
        return doubted(analysis, f"this start is late, as a seizure is under way from {earlier[-1]:g} s")
    if is_stimulated or found.kind in ARTEFACTS:
        return doubted(analysis, f"what rises here looks like {found.kind or STIMULATION}")
    if found.kind:
        notice = f"This may be no seizure: it looks like {found.kind}. {found.reason}"
        analysis = replace(analysis, notices=(notice, *analysis.notices))
    return doubted(analysis, order.doubt) if order.doubt else analysis


def _nothing(rises: Rises, given: int, start: float) -> str:
    if (seen := min(ONSET_REACH, len(rises) - given)) <= VOTE:
        reason = f"Only {seen * FRAME:g} s follow {start:g} s, and a rise must last over 3 s to count."
    else:
        reason = f"Nothing starts at {start:g} s: no channel stays raised in the next {seen * FRAME:g} s."
    return f"{reason} The order of the channels is no finding."


def _finding(order: Order, channels: Sequence[ChannelOnset]) -> str:
    """Spread is told by electrode, unless it is within the onset's grid, or stays on its shaft."""
    sites = order.rises.sites
    best = {channel.name: place for place, channel in enumerate(channels)}
    first = sorted(order.first, key=lambda row: best[sites.all[row].name] if len(order.first) > 6 else row)
    own = {sites.all[row].electrode for row in first}
    spread = sorted(order.joins.keys() - set(first), key=order.joins.__getitem__)
    is_grid = max(sum(site.electrode == one for site in sites.all) for one in own) > _LONGEST_SHAFT
    beyond = [row for row in spread if is_grid or sites.all[row].electrode not in own]
    places: dict[str, int] = {}
    for row in beyond or spread:
        site = sites.all[row]
        name = site.label if site.electrode in {*own, ""} else site.electrode
        places.setdefault(name, max(1, round((order.joins[row] - order.start) * FRAME)))
    by_delay: dict[int, list[str]] = {}
    for name, delay in list(places.items())[:_PLACES_REACHED]:
        by_delay.setdefault(delay, []).append(name)
    reached = [f"{listed(names)} {delay} s later" for delay, names in by_delay.items()]
    reached += ["then others"] * (len(places) > _PLACES_REACHED)
    onset = listed([sites.all[row].label for row in first])
    lack = f"no spread is seen within {(order.end - order.start) * FRAME:.0f} s"
    return f"Starts on {onset}; {'reaches ' + ', '.join(reached) if reached else lack}."


def _notices(order: Order, given: int, has_onset: bool) -> list[str]:
    rises, sites, notices = order.rises, order.rises.sites, []
    opening = slice(given, given + ONSET_REACH)
    if has_onset:
        if abs(lag := (order.start - given) * FRAME) > _NEAR:
            side = f"The given start is {abs(lag):g} s {'early' if lag > 0 else 'late'}"
            notices.append(f"{side}: the first channels rise at {rises.time(order.start):g} s.")
        if len(patches := sites.patches(order.first)) > 1:
            notices.append(
                f"It starts in {len(patches)} separate places, too close in time to tell which leads."
            )
        if order.close_behind:
            notices.append(f"Less than a second parts it from {sites.labels(order.close_behind)}.")
        left_out = order.left_out
    else:
        kinds = rises.artefacts[0][opening] * mostly(rises.height_with_artefacts > rises.threshold)[opening]
        left_out = {KINDS[kind]: _rows((kinds == kind).any(axis=0)) for kind in np.unique(kinds) if kind}
    for kind, rows in left_out.items():
        notices.append(
            f"Left out, as it looks like {kind}: the rise on {sites.labels(rows)}. Check the traces."
        )
    if clipped := _rows((rises.features[opening, CLIPPED] > 0).sum(axis=0) >= SECOND):
        notices.append(
            f"Clipping on {sites.labels(clipped)}: the times hold, but the rise and the index do not."
        )
    if (seconds := rises.baseline.seconds.shape[-1]) < _AMPLE_BASELINE:
        notices.append(f"The baseline is only {seconds} s long.")
    if silent := _rows(np.isnan(rises.height[given:]).all(axis=0)):
        notices.append(
            f"Flat or missing here or in the baseline, and so given a score of 0: {sites.labels(silent)}."
        )
    return notices + [ONLY_CONTACTS] * has_onset


def _rows(flags: ArrayLike) -> list[int]:
    return [int(row) for row in np.flatnonzero(flags)]
