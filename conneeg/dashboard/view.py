"""Where a person is looking, and the query string that carries it."""

import json
from collections.abc import Collection
from typing import Annotated, Any, Literal, Self, get_args, get_origin
from urllib.parse import parse_qsl, urlencode

from pydantic import BaseModel, ConfigDict, Field, model_validator

from conneeg.analysis.settings import Name, Settings
from conneeg.errors import SettingsError
from conneeg.measures.onset.detector import OnsetSettings
from conneeg.store.findings import MAX_FINDINGS

# An address leaves out what equals the default, so a default never changes.
LINK_VERSION = "2"
# These come from the store. An address that names one lays it over the stored one, for that visit.
_FIRST_FINDINGS = ("bad", "edits", "grids", "verdicts")
SHARED_FINDINGS = (*_FIRST_FINDINGS, "positions")
FINDING_FIELDS = (*SHARED_FINDINGS, "montages")
ROW_FIELDS = (
    *("order", "electrode_order", "trace_order", "hidden", "folded", "pinned"),
    *("selection", "only_selection", "leading"),
)
LAYOUT_FIELDS = ("layout", "hidden_parts", "dividers")
# What the reader of a published page can change. All else was fixed when its results were computed.
FREE_IN_A_PAGE = (
    *ROW_FIELDS,
    *LAYOUT_FIELDS,
    *("cursor", "start", "page", "gain", "gains", "negative_up", "rows", "first_row"),
    *("hide_marks", "overview", "enlarged", "drawer", "talk", "slide"),
)
MAX_BASELINE_SECONDS = 600
MAX_CONTACTS = 2048

Seconds = Annotated[float, Field(ge=-1e8, le=1e8)]
Handle = Annotated[str, Field(pattern=r"^[\w-]{0,64}$")]
Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
Radius = Annotated[float, Field(gt=0)]
Verdict = Literal["accepted", "dismissed"]
Names = Annotated[tuple[Name, ...], Field(max_length=4096)]
Strip = Literal["eigenvalues", "strength", "edges", "recruitment", "spectrogram", "dimension"]
Layout = Literal["linked", "traces", "onset"]
PanelId = Literal["correlation", "spectrum", "graph", "dimension", "electrodes", "recruitment"]
Part = Literal["traces", "overview", "strip", "strength", PanelId]
Divider = Literal["traces", "columns", "rows", "overview", "strip", "strength", "onset"]


class OwnMontage(BaseModel):
    """One that is saved with the case. Using it copies `pairs` and `reference` into the view."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Name = Field(min_length=1)
    pairs: tuple[tuple[Name, Name], ...] = Field(default=(), max_length=2048)
    reference: Names = ()


class Positions(BaseModel):
    """From an electrodes.tsv that was added to the case: each contact's x, y and z, as it states them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    space: str = Field(default="", pattern=r"^\w{0,40}$")
    unit: Literal["", "m", "cm", "mm"] = ""
    contacts: tuple[tuple[Name, tuple[Coordinate, Coordinate, Coordinate]], ...] = Field(
        max_length=MAX_CONTACTS
    )


class View(Settings):
    """The settings, and all else that decides what is on screen.

    Attributes:
        cursor: The centre of the analysis window, in seconds.
        start, page: The time at the left edge of the traces, and the seconds shown.
        gain: µV per millimetre.
        gains: Factors by which single traces are drawn larger.
        rows, first_row: How many rows are shown (0 for all), and from which one.
        order, electrode_order, trace_order: The rows' order, and the user's changes to it.
        hidden, folded, pinned: Traces left out, electrodes drawn in one row, and traces always in sight.
        selection, only_selection: The selected traces, and whether the others are left out.
        leading: The only traces that the onset layout shows, unless a selection says otherwise.
        layout, hidden_parts, dividers: What is on screen, and the shares of the room that were dragged.
        clock: Whether times are told by the clock, where the recording has one.
        overview: The span that the overview is zoomed to.
        channel, pair, eigen: The picked trace, pair of traces and eigenvalue rank (from 1).
        min_edge: The weakest edge drawn; None suits it to the measure.
        kernel, fit_range: Which integral gives the dimension, and between which radii; None finds them.
        embedding, radius: m and r of the pair-distance heatmap; None takes the paper's radius.
        compare: Whether the panels show the cursor's window, the baseline, or their difference.
        strip: The map under the traces.
        candidate: The start of the onset that is analysed: a candidate's, a mark's or the user's.
        verdicts: The candidates that were decided on, each by its start.
        at_positions: Whether the electrode map uses the contacts' positions, where there are any.
        talk, slide: The talk whose captions are shown, and which of its views (from 0).
        origin: The time that the axis counts from, where two seizures are aligned.
        beside: The recording ("" for this one) and the onset of the seizure shown beside this one.
    """

    cursor: Seconds = 0.0
    start: Seconds = 0.0
    page: float = Field(default=10.0, ge=0.1, le=120)
    gain: float = Field(default=100.0, ge=1e-9, le=1e12)
    negative_up: bool = False
    rows: int = Field(default=0, ge=0, le=4096)
    first_row: int = Field(default=0, ge=0, le=4096)
    gains: tuple[tuple[Name, Annotated[float, Field(ge=1e-3, le=1e3)]], ...] = Field(
        default=(), max_length=4096
    )
    order: Literal["electrode", "file"] = "electrode"
    electrode_order: Names = ()
    trace_order: Names = ()
    hidden: Names = ()
    folded: Names = ()
    pinned: tuple[Name, ...] = Field(default=(), max_length=8)
    selection: Names = ()
    only_selection: bool = False
    leading: Names = ()
    positions: Positions | None = None
    montages: tuple[OwnMontage, ...] = Field(default=(), max_length=MAX_FINDINGS)
    layout: Layout = "linked"
    hidden_parts: tuple[Part, ...] = Field(default=(), max_length=16)
    dividers: tuple[tuple[Divider, Annotated[float, Field(ge=0, le=1)]], ...] = Field(
        default=(), max_length=16
    )
    clock: bool = False
    hide_marks: bool = False
    overview: tuple[Seconds, Seconds] | None = None
    baseline: tuple[Seconds, Seconds] = (0.0, 30.0)
    channel: Name = ""
    pair: tuple[Name, Name] | None = None
    eigen: int | None = Field(default=None, ge=1, le=4096)
    enlarged: Literal["", PanelId] = ""
    drawer: Literal["", "onsets", "marks", "pair", "rows", "channels", "talks", "file"] = ""
    compare: Literal["now", "baseline", "difference"] = "now"
    strip: Strip = "eigenvalues"
    pair_face: Literal["relation"] = "relation"
    correlation_face: Literal["matrix", "genuine"] = "matrix"
    spectrum_face: Literal["spectrum", "chance"] = "spectrum"
    graph_face: Literal["ring", "electrodes", "positions", "matrix", "history"] = "ring"
    dimension_face: Literal["curves", "distances", "channels"] = "curves"
    electrodes_face: Literal["score", "index", "delay", "strength", "eigenvector", "consensus"] = "score"
    recruitment_face: Literal["leading", "all"] = "leading"
    ranking_face: Literal["seizure", "case"] = "seizure"
    at_positions: bool = True
    min_edge: float | None = Field(default=None, ge=0, le=1)
    kernel: Literal["classic", "modified"] = "classic"
    fit_range: tuple[Radius, Radius] | None = None
    embedding: int = Field(default=15, ge=1, le=20)
    radius: Radius | None = None
    onset_rise: float = 2.5
    onset_bias: float = 0.5
    onset_threshold: float = 15.0
    candidate: Seconds | None = None
    verdicts: tuple[tuple[Seconds, Verdict], ...] = Field(default=(), max_length=MAX_FINDINGS)
    talk: Handle = ""
    slide: int = Field(default=0, ge=0, le=1000)
    origin: Seconds | None = None
    beside: tuple[Handle, Seconds] | None = None
    beside_panels: Literal["correlation spectrum", "correlation graph", "graph dimension"] = (
        "correlation graph"
    )

    @model_validator(mode="after")
    def _check_spans(self) -> Self:
        for name in ("overview", "baseline", "fit_range"):
            if (span := getattr(self, name)) and span[0] >= span[1]:
                raise ValueError(f"The {name.replace('_', ' ')} must end after it starts")
        if self.baseline[1] - self.baseline[0] > MAX_BASELINE_SECONDS:
            raise ValueError(f"The baseline can be up to {MAX_BASELINE_SECONDS} s long")
        _ = self.onset_settings  # It checks its own ranges.
        return self

    @property
    def onset_settings(self) -> OnsetSettings:
        return OnsetSettings(rise=self.onset_rise, bias=self.onset_bias, threshold=self.onset_threshold)

    def plain(self) -> dict[str, Any]:
        return self.model_dump(mode="json")

    def to_query(self, findings: Collection[str] = SHARED_FINDINGS) -> str:
        """The view, with those of its `findings` that are to go along in place of the stored ones."""
        defaults = View().plain()
        changed = {
            name: value
            for name, value in self.plain().items()
            if (name in findings if name in FINDING_FIELDS else value != defaults[name])
        }
        texts = {
            name: value if _is_text(name) else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
            for name, value in changed.items()
        }
        return urlencode({"v": LINK_VERSION, **texts}, safe=",")


def parse_query(query: str) -> tuple[bool, dict[str, Any]]:
    """Whether the query is a whole, versioned view, and the fields it gives."""
    fields = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    version = fields.pop("v", None)
    if version not in (None, "1", LINK_VERSION):
        raise SettingsError("This link was made by a newer conneeg than the one on this server.")
    # Version 1 always carried the findings, and left out those that were empty.
    values: dict[str, Any] = {name: [] for name in _FIRST_FINDINGS if version == "1"}
    for name, text in fields.items():
        if name not in View.model_fields:
            raise SettingsError(f"The link has a setting {name!r:.60} that conneeg does not know.")
        try:
            values[name] = text if _is_text(name) else json.loads(text)
        except (ValueError, RecursionError):
            raise SettingsError(f"The link's {name} cannot be read. It may have been cut short.") from None
    return version is not None, values


def _is_text(name: str) -> bool:
    annotation = View.model_fields[name].annotation
    return annotation is str or (
        get_origin(annotation) is Literal and isinstance(get_args(annotation)[0], str)
    )
