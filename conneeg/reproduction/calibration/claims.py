"""What the panels claim about one recording, through the functions that they call."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.chance import chance_band_at, genuine_correlation_at
from conneeg.analysis.change.estimates import baseline_estimate, window_estimate
from conneeg.analysis.change.verdicts import correlation_change, spectrum_change
from conneeg.analysis.dimension import integral_at
from conneeg.analysis.dynamics import index_change, indices_at, indices_over, surrogate_test_at
from conneeg.analysis.graph import GraphBlock, graph_block
from conneeg.analysis.graph_change import baseline_from
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.spans import median_graph
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.dimension import correlation_dimension
from conneeg.recordings.recording import Recording

BASELINE = (0.0, 5.0)
_GRAPHS = {"pPLV": "pplv", "partial r": "partial", "PLV": "plv", "parametric": "parametric"}
EDGES = (*_GRAPHS, "any band")
COUPLING = (*EDGES, "chance band", "genuine")
COUPLING_CHANGE = ("graph change", "r change", "eigenvalue change")
DYNAMICS = ("dimension", "nonlinear")
INDEX_CHANGE = ("index change",)

LEVELS = {
    **dict.fromkeys((*COUPLING, *COUPLING_CHANGE, *DYNAMICS, *INDEX_CHANGE), 0.05),
    **dict.fromkeys(EDGES, 0.005),
    **dict.fromkeys(("genuine", "dimension"), 0.01),
}
"""How often a claim may be made falsely: a share of the pairs for `EDGES`, else of the trials."""

_BANDS: tuple[tuple[float, float], ...] = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 80))
_WINDOWS = (0.5, 1, 2, 5)


@dataclass(frozen=True)
class Trial:
    """A recording on screen, with its first trace picked.

    Attributes:
        coupled: The contacts whose pairs are scored for edges; if there are none, all pairs are.
    """

    recording: Recording
    settings: Settings
    cursor: float
    coupled: Collection[str] = ()


def claims_made(trial: Trial, claims: Sequence[str], rng: np.random.Generator) -> dict[str, float]:
    """For each claim, the share of pairs with an edge, or else 1 or 0. Absent if its panel refuses."""
    made: dict[str, float] = {}
    for panel in (_graph_claims, _correlation_claims, _dimension_claims):
        with suppress(MeasureError):
            made |= panel(trial, claims)
    if "any band" in claims:
        bands = [band for band in _BANDS if band[1] < 0.4 * trial.recording.sfreq] or [trial.settings.band]
        other = trial.settings.replace(
            band=bands[rng.integers(len(bands))],
            window=float(rng.choice(_WINDOWS)),
            measure=str(rng.choice(list(_GRAPHS.values()))),
        )
        made["any band"] = _edge_share(trial, _block(trial, other))
    return {claim: float(made[claim]) for claim in claims if claim in made}


def _graph_claims(trial: Trial, claims: Sequence[str]) -> dict[str, float]:
    made = {}
    for claim, measure in _GRAPHS.items():
        is_default = measure == trial.settings.measure
        if claim in claims or (is_default and "graph change" in claims):
            block = _block(trial, trial.settings.replace(measure=measure))
            made[claim] = _edge_share(trial, block)
            if is_default:
                # So short a recording is one block, which holds the baseline too.
                span = median_graph(WindowGrid(trial.recording, trial.settings), [block], *BASELINE)
                change = baseline_from(span, trial.settings, None).change_to(block.at(trial.cursor))
                made["graph change"] = change.has_grown or change.has_shrunk
    return made


def _block(trial: Trial, settings: Settings) -> GraphBlock:
    index = WindowGrid(trial.recording, settings).index_at(trial.cursor)
    return graph_block(trial.recording, settings, index)


def _edge_share(trial: Trial, block: GraphBlock) -> float:
    """Over the windows within 3 s of the cursor."""
    edges = block.edges()[np.abs(block.times - trial.cursor) <= 3]
    return float(np.mean(edges[:, _scored_pairs(trial)] != 0))


def _scored_pairs(trial: Trial) -> NDArray[np.bool_]:
    signals = Signals(trial.recording, trial.settings)
    sources = (signals.traces[row].sources for row in signals.analysed)
    is_scored = [not trial.coupled or any(name in trial.coupled for name in own) for own in sources]
    return np.triu(np.outer(is_scored, is_scored) & ~signals.shared, 1)


def _correlation_claims(trial: Trial, claims: Sequence[str]) -> dict[str, float]:
    at, made = (trial.recording, trial.settings, trial.cursor), {}
    if "genuine" in claims:
        made["genuine"] = float(
            np.any(np.abs(genuine_correlation_at(*at).genuine.matrix[_scored_pairs(trial)]) > 0)
        )
    if "eigenvalue change" in claims:
        band, now = chance_band_at(*at), window_estimate(*at)
        baseline = baseline_estimate(trial.recording, trial.settings, *BASELINE)
        shared = Signals(trial.recording, trial.settings).shared
        made["chance band"] = float((band.above | band.below).any())
        made["r change"] = correlation_change(now, baseline, shared).is_found
        made["eigenvalue change"] = spectrum_change(now, baseline, band).is_found
    return made


def _dimension_claims(trial: Trial, claims: Sequence[str]) -> dict[str, float]:
    channel = Signals(trial.recording, trial.settings).names[0]
    at = (trial.recording, trial.settings, trial.cursor, channel)
    made: dict[str, float] = {}
    if "dimension" in claims:
        made["dimension"] = correlation_dimension(integral_at(*at).integral).dimension is not None
        made["nonlinear"] = bool(surrogate_test_at(*at).differs)
    if "index change" in claims:
        baseline = indices_over(trial.recording, trial.settings, *BASELINE, channel)
        made["index change"] = float(index_change(indices_at(*at), baseline).directions.any())
    return made
