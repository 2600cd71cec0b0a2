"""The measures that have one result for each window of the grid."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.batch.tables import Axis, Part, Plan, Table, Variable
from conneeg.analysis.courses import chunk_correlations, chunks_between
from conneeg.analysis.graph import blocks_among, graph_block
from conneeg.analysis.graph_checks import band_warnings
from conneeg.analysis.settings import GraphMeasure, Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.tasks import Task
from conneeg.analysis.windows import WindowGrid
from conneeg.measures.eigen import EigenSpectrum, eigen_spectrum
from conneeg.recordings.recording import Recording

_MATRIX = ("time", "channel", "other_channel")
_RANKS = ("time", "rank")
_GRAPHS = {
    "plv": ("plv", "phase-locking value"),
    "pplv": ("pplv", "regularized partial phase-locking value"),
    "partial": ("partial_correlation", "regularized partial correlation"),
    "parametric": ("parametric_pplv", "regularized parametric partial phase-locking value"),
}
_SPECTRUM = {
    "eigenvalue": Variable(_RANKS, "eigenvalue of the correlation matrix", kind=np.float64),
    "collectivity": Variable(_RANKS, "collectivity of the eigenvector; NaN for a repeated eigenvalue"),
    "symmetry": Variable(_RANKS, "symmetry of the eigenvector; NaN for a repeated eigenvalue"),
    "total_strength": Variable(("time",), "total correlation strength", kind=np.float64),
}


def plan_correlation(recording: Recording, settings: Settings) -> Plan:
    variables = {"correlation": Variable(_MATRIX, "Pearson correlation")}
    return _by_chunks(recording, settings, "Correlation matrices", variables, _correlation_part)


def plan_eigenvalues(recording: Recording, settings: Settings) -> Plan:
    return _by_chunks(recording, settings, "Eigenvalue spectra", _SPECTRUM, _eigenvalue_part)


def plan_eigenvectors(recording: Recording, settings: Settings) -> Plan:
    description = "unit eigenvector of the correlation matrix; NaN for a repeated eigenvalue"
    variables = {"eigenvector": Variable(("time", "channel", "rank"), description)}
    return _by_chunks(recording, settings, "Eigenvectors", variables, _eigenvector_part)


def plan_graph(measure: GraphMeasure, recording: Recording, settings: Settings) -> Plan:
    name, description = _GRAPHS[measure]
    shared = Variable(_MATRIX[1:], "whether two traces have a contact in common", kind=bool)
    variables = {name: Variable(_MATRIX, description), "shared": shared}
    if measure != "plv":
        variables["converged"] = Variable(("time",), "whether the solver closed its duality gap", kind=bool)
        variables["duality_gap"] = Variable(("time",), "duality gap of the block that holds the window")
        if settings.auto_sparsity:
            variables["sparsity"] = Variable(("time",), "lambda in use: the median over the pairs")
            variables["smoothness"] = Variable(("time",), "gamma in use")
    table = replace(
        _table(recording, settings, description.capitalize(), variables),
        notices=tuple(band_warnings(recording, settings)),
        known={"shared": Signals(recording, settings).shared},
    )
    settings = settings.replace(measure=measure)
    grid = WindowGrid(recording, settings)
    blocks = blocks_among(grid, range(grid.stretches[-1].stop))
    return Plan(table, [Task(_graph_part, settings, (block.start,)) for block in blocks])


def _by_chunks(
    recording: Recording,
    settings: Settings,
    title: str,
    variables: Mapping[str, Variable],
    part: Callable[[Recording, Settings, int], Part],
) -> Plan:
    table, grid = _table(recording, settings, title, variables), WindowGrid(recording, settings)
    chunks = chunks_between(grid, range(grid.stretches[-1].stop))
    return Plan(table, [Task(part, settings, (chunk,)) for chunk in chunks])


def _table(recording: Recording, settings: Settings, title: str, variables: Mapping[str, Variable]) -> Table:
    signals, grid = Signals(recording, settings), WindowGrid(recording, settings)
    signals.require_several()
    if not grid.stretches:
        grid.index_at(0.0)  # It raises, and says why.
    times = [grid.time(index) for stretch in grid.stretches for index in stretch]
    axes = {
        "time": Axis(np.array(times), "centre of the window, from the first sample", "s"),
        "channel": Axis(signals.names, "channel"),
        "other_channel": Axis(signals.names, "channel"),
        "rank": Axis(np.arange(len(signals.names)) + 1, "rank of the eigenvalue, largest first"),
    }
    used = {name for variable in variables.values() for name in variable.dimensions}
    return Table(title, {name: axis for name, axis in axes.items() if name in used}, variables)


def _correlation_part(recording: Recording, settings: Settings, chunk: int) -> Part:
    windows = chunk_correlations(recording, settings, chunk)
    return {"correlation": np.array([matrix.astype(np.float32) for matrix, _ in windows])}


def _eigenvalue_part(recording: Recording, settings: Settings, chunk: int) -> Part:
    rows = []
    for kept, spectrum in _spectra(recording, settings, chunk):
        rows.append(np.full((4, len(kept)), np.nan))
        if spectrum:
            shapes = np.where(spectrum.is_unique, [spectrum.collectivity, spectrum.symmetry], np.nan)
            rows[-1][:3, : kept.sum()] = spectrum.values.clip(0), *shapes
            rows[-1][3] = spectrum.total_strength
    values, collectivity, symmetry, strength = np.stack(rows, axis=1)
    columns = (values, collectivity.astype(np.float32), symmetry.astype(np.float32), strength[:, 0])
    return dict(zip(_SPECTRUM, columns, strict=True))


def _eigenvector_part(recording: Recording, settings: Settings, chunk: int) -> Part:
    rows = []
    for kept, spectrum in _spectra(recording, settings, chunk):
        rows.append(np.full((len(kept), len(kept)), np.nan, np.float32))
        if spectrum:
            rows[-1][kept, : kept.sum()] = np.where(spectrum.is_unique, spectrum.vectors, np.nan)
    return {"eigenvector": np.array(rows)}


def _spectra(
    recording: Recording, settings: Settings, chunk: int
) -> Iterator[tuple[NDArray[np.bool_], EigenSpectrum | None]]:
    """For each window: which traces are usable, and their spectrum if there are several."""
    for matrix, deviations in chunk_correlations(recording, settings, chunk):
        kept = np.isfinite(deviations)
        yield kept, eigen_spectrum(matrix[np.ix_(kept, kept)]) if kept.sum() > 1 else None


def _graph_part(recording: Recording, settings: Settings, index: int) -> Part:
    if settings.measure == "plv":  # All its values are kept, so it needs no threshold.
        return {"plv": graph_block(recording, settings.replace(auto_sparsity=False), index).weights}
    block = graph_block(recording, settings, index)
    part: Part = {
        _GRAPHS[settings.measure][0]: block.weights,
        "converged": np.full(len(block.times), block.converged),
        "duality_gap": np.full(len(block.times), block.duality_gap),
    }
    if settings.auto_sparsity:
        part["sparsity"] = block.sparsity
        part["smoothness"] = np.full(len(block.times), settings.smoothness_in_use)
    return part
