"""Every analysed channel of one onset, as a table."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from conneeg.analysis.onsets.changes import dimension_change
from conneeg.analysis.settings import DIMENSION_FIELDS
from conneeg.dashboard.onsets.picked import leading_rows, picked_analysis, ticked_traces
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.spreadsheets import Rows


class Column(NamedTuple):
    """With `rises`, sorting starts with the least."""

    key: str
    title: str
    explanation: str
    decimals: int
    rises: bool = False


_OF_CHANNEL = (
    Column(
        "score",
        "Score",
        "Orders the table, by time before size. The channels that join first have 0.5 to 1, the largest 1. "
        "Later ones have less the later they join, however large they are.",
        2,
    ),
    Column(
        "early_rise",
        "Early rise",
        "Its amplitude in the seizure's first 2 s, as a multiple of its usual height, in the band where "
        "that is highest.",
        1,
    ),
    Column(
        "epileptogenicity",
        "Index",
        "Bartolomei's Epileptogenicity Index: an early, strong shift to fast activity scores 1. It is not "
        "part of the score, and after a slow onset it favours the spread.",
        2,
    ),
    Column(
        "delay",
        "Delay (s)",
        "From the start until the channel joins. Negative if it is ahead; a dash if it does not join.",
        2,
        rises=True,
    ),
)
_DIMENSION = Column(
    "dimension",
    "Δ dim.",
    "Its effective dimension in the first 5 s, less that in the baseline. An onset zone can change either "
    "way, so this is not part of the score.",
    1,
)
ROLE_KEY = (
    "Onset: among the first to join. Spread: joins later. A dash: no lasting rise, or conneeg cannot tell."
)
COLUMNS = (*_OF_CHANNEL, _DIMENSION)


class Row(NamedTuple):
    """`values` follow `COLUMNS`. Where no onset is named, no channel has a `rank` or a `role`."""

    name: str
    label: str
    rank: int | None
    values: list[float | None]
    role: str | None = None


@dataclass(frozen=True)
class Ranking:
    """`pending` is there while a column is on its way."""

    rows: list[Row]
    notices: list[str]
    pending: PendingError | None


def ranking(scene: Scene, analysis: OnsetAnalysis) -> Ranking:
    dimensions: dict[str, float] = {}
    notices, pending = list(analysis.notices), None
    try:
        # It has its own window, so the view's must not make it compute again.
        fields = set(DIMENSION_FIELDS) - {"dimension_window"}
        dimensions = scene.later(scene.task(dimension_change, fields, analysis.start, analysis.baseline))
    except PendingError as error:
        pending = error
    except MeasureError as error:
        notices.append(f"There is no change in dimension. {error}")
    rows = []
    for rank, channel in enumerate(analysis.channels, 1):
        values = [*(getattr(channel, column.key) for column in _OF_CHANNEL), dimensions.get(channel.name)]
        label = scene.traces[channel.name].label
        place = rank if analysis.leading else None
        rows.append(Row(channel.name, label, place, list(map(known, values)), channel.role))
    if not analysis.has_onset:
        rows.sort(key=lambda row: analysis.names.index(row.name))
    return Ranking(rows, notices, pending)


def whole_ranking(scene: Scene, analysis: OnsetAnalysis) -> Ranking:
    ranked = ranking(scene, analysis)
    if ranked.pending:
        raise ranked.pending
    return ranked


def ranking_table(scene: Scene) -> Rows:
    """Of the picked onset, under a header."""
    analysis = picked_analysis(scene)
    ticked, start = ticked_traces(scene, analysis.start), scene.times.at(analysis.start)
    return [
        ["channel", "rank", *(column.title for column in COLUMNS), "ticked", "start", "role"],
        *(
            [row.label, row.rank, *row.values, ticked.get(row.name, ""), start, row.role]
            for row in whole_ranking(scene, analysis).rows
        ),
    ]


def known(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def picked_ranking(scene: Scene) -> tuple[dict[str, Any], PendingError | None]:
    """As the browser gets it, and what it still waits for."""
    analysis = picked_analysis(scene)
    table = ranking(scene, analysis)
    plain = {
        "finding": analysis.finding,
        "notices": table.notices,
        "baseline": analysis.baseline,
        "proposed": analysis.leading,
        "leading": leading_rows(analysis),
        "rows": [row._asdict() for row in table.rows],
    }
    return plain, table.pending
