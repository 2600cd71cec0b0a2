"""The start page's list of cases, with their recordings and seizures."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from dash import dcc, html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address, current_owner, services
from conneeg.dashboard.onsets.case import is_same_seizure
from conneeg.dashboard.pages.frame import simulated_badge
from conneeg.dashboard.times import Times
from conneeg.errors import ConneegError
from conneeg.recordings.channels.parsing import trace_labels
from conneeg.recordings.log import counted, listing
from conneeg.store.cases import Case
from conneeg.store.entries import Entry
from conneeg.store.marks import Mark

REMOVE = "remove"


def case_list() -> list[Component]:
    if not (cases := services().cases.of(current_owner())):
        return []
    seizures = services().marks.seizures_of(current_owner())
    hint = "Find a case, a recording or a seizure"
    search = html.Label(
        [html.Span(hint), dcc.Input(id="case-search", type="search", value="", placeholder=hint)]
    )
    return [
        html.Header([html.H2("Cases and recordings"), search]),
        *(_case(case, seizures) for case in cases),
        html.P("Nothing has these words.", id="no-case-found", className="note"),
    ]


def _case(case: Case, seizures: Mapping[str, Sequence[Mark]]) -> Component:
    rows = html.Ul([_recording(entry, case, seizures.get(entry.id, ())) for entry in case.recordings])
    if not case.name:
        return html.Article(rows, className="case")
    count = _distinct_seizures(case, seizures)
    header = [
        html.H3(case.name),
        html.Span(f"{counted(len(case.recordings), 'recording')} · {counted(count, 'seizure')}"),
        _tool("History", case.name, history=case.recordings[0].id),
        _tool("Rename", case.name, rename=f"cases/{case.id}"),
        _tool("Remove case", case.name, remove_case=case.id, warning=_removal_warning(case, count)),
    ]
    differences = [html.P(sentence, className="difference") for sentence in case.differences]
    return html.Article([html.Header(header), *differences, rows], className="case")


def _distinct_seizures(case: Case, seizures: Mapping[str, Sequence[Mark]]) -> int:
    """One that is stored in several copies of a recording counts once, as in the case's table."""
    by_identity = defaultdict[str, list[tuple[Entry, Mark]]](list)
    for entry in case.recordings:
        kept = by_identity[entry.identity or entry.id]
        earlier = {other.id: other for other, _ in kept}
        ratios = {handle: _rate_ratio(entry, other) for handle, other in earlier.items()}
        kept += [
            (entry, mark)
            for mark in seizures.get(entry.id, ())
            if not any(is_same_seizure(mark, first, ratios[other.id]) for other, first in kept)
        ]
    return sum(map(len, by_identity.values()))


def _rate_ratio(entry: Entry, other: Entry) -> float:
    """Copies are opened only if their rates were set differently."""
    if entry.options.sfreq == other.options.sfreq:
        return 1.0
    try:
        return services().custody.open(entry)[0].sfreq / services().custody.open(other)[0].sfreq
    except ConneegError:
        return 1.0


def _removal_warning(case: Case, seizures: int) -> str:
    uploads = sum(entry.origin == "upload" for entry in case.recordings)
    sentences = [
        f"This deletes {counted(len(case.recordings), 'recording')} from conneeg, with "
        f"{counted(seizures, 'seizure')} and all other findings, the history, talks and links.",
        "The uploaded copies are deleted." * bool(uploads),
        "Files that were opened in place stay where they are." * (uploads < len(case.recordings)),
        "It cannot be taken back.",
    ]
    return " ".join(filter(None, sentences))


def _recording(entry: Entry, case: Case, seizures: Sequence[Mark]) -> Component:
    query = f"?{entry.last_view}" if entry.last_view else ""
    name: list[str | Component] = (
        [entry.name, " ", simulated_badge()] if entry.origin == "demo" else [entry.name]
    )
    fate = "The uploaded copy is deleted" if entry.origin == "upload" else "The file stays where it is"
    lost = "marks, seizures, history, talks and links" + (
        ", and the findings on its channels," * (len(case.recordings) == 1)
    )
    is_waiting = not entry.is_confirmed and (entry.identity or not entry.summary)
    return html.Li(
        [
            html.A(name, href=address(f"r/{entry.id}{query}")),
            html.Span("Waits for your answer on how to read it" if is_waiting else entry.summary),
            None if case.name else _tool("History", entry.name, history=entry.id),
            _tool("Rename", entry.name, rename=f"{entry.id}/name"),
            _tool("Move", entry.name, move=entry.id),
            dcc.ConfirmDialogProvider(
                html.Button("Remove", className="quiet"),
                id={REMOVE: entry.id},
                message=f"Remove {entry.name}? {fate}; its {lost} are deleted.",
            ),
            *(_seizure(entry, seizure) for seizure in seizures),
        ]
    )


def _seizure(entry: Entry, mark: Mark) -> Component:
    time = Times(mark.onset).at(mark.onset, 1)
    details = [
        f"{mark.duration:.0f} s long" if mark.duration else "",
        listing(trace_labels(mark.channels, entry.channels)),
        mark.seizure.comment if mark.seizure else "",
    ]
    link = html.A(
        f"{mark.text} at {time}", href=address(f"r/{entry.id}?cursor={max(0, round(mark.onset))}#seizure")
    )
    return html.P([link, html.Span(" · ".join(filter(None, details)))], className="seizure")


def _tool(label: str, name: str, **data: str) -> Component:
    named = controls.labelled(f"{label} {name}")
    return html.Button(label, className="quiet", **controls.data(name=name, **data), **named)
