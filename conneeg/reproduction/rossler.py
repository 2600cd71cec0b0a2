"""The Rössler table and the distortion comparisons of Frusque et al. (ICASSP 2020), over many runs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import hilbert

from conneeg.errors import SettingsError
from conneeg.measures.graphical_lasso import Penalty, time_varying_graphical_lasso
from conneeg.measures.phase import gaussian_locking
from conneeg.models.distortions import (
    DISTORTIONS,
    SMOOTHNESS,
    SPARSITY,
    Comparison,
    GraphEstimate,
    compare_measures,
    estimate_graph,
    synchrony_matrices,
)
from conneeg.models.rossler import EdgeScores, RosslerBenchmark, rossler_benchmark
from conneeg.reproduction.uncertainty import standard_error

STRENGTHS = (0.0, 0.25, 0.5, 0.75, 1.0)
MEASURES = tuple(field.name for field in fields(Comparison))


class Method(NamedTuple):
    sparsity: float
    smoothness: float
    penalty: Penalty
    published: EdgeScores | None


# The paper has one temporal column. Its formula is the squared norm, its program the plain one.
_PUBLISHED_TEMPORAL = EdgeScores(sum_neg=2, contrast=0.11)
METHODS = {
    "no penalty": Method(0, 0, "frobenius", EdgeScores(sum_neg=14, contrast=-0.18)),
    "sparse": Method(SPARSITY, 0, "frobenius", EdgeScores(sum_neg=4, contrast=-0.15)),
    "sparse + temporal": Method(SPARSITY, SMOOTHNESS, "frobenius", _PUBLISHED_TEMPORAL),
    "sparse + squared temporal": Method(SPARSITY, SMOOTHNESS, "squared", _PUBLISHED_TEMPORAL),
}
# The talk names the parametric pPLV as future work, so it has no published scores.
PARAMETRIC_METHODS = {
    f"parametric, {name}": METHODS[name]._replace(published=None)
    for name in ("no penalty", "sparse", "sparse + temporal")
}


class Condition(NamedTuple):
    distortion: str
    strength: float
    measure: str


class Outcome(NamedTuple):
    scores: EdgeScores
    converged: bool


@dataclass(frozen=True)
class Run:
    methods: dict[str, Outcome]
    conditions: dict[Condition, Outcome]


@dataclass(frozen=True)
class MeanScores:
    """Means over the runs, their standard errors, and how many solves stopped short of the tolerance."""

    sum_neg: float
    sum_neg_error: float
    contrast: float
    contrast_error: float
    unconverged: int


@dataclass(frozen=True)
class RosslerResults:
    runs: int
    methods: dict[str, MeanScores]
    conditions: dict[Condition, MeanScores]


def run_seeds(runs: int, first_seed: int) -> range:
    if runs < 2:
        raise SettingsError(f"A standard error needs at least 2 runs, not {runs}.")
    if first_seed < 0:
        raise SettingsError(f"The seed must be 0 or more, not {first_seed}.")
    return range(first_seed, first_seed + runs)


def score_run(seed: int) -> Run:
    """Simulate once, and score every method and every distortion on those same signals."""
    benchmark = rossler_benchmark(seed)
    matrices = synchrony_matrices(benchmark)
    methods = {
        name: _outcome(estimate_graph(benchmark, matrices, sparsity, smoothness, penalty))
        for name, (sparsity, smoothness, penalty, _) in METHODS.items()
    }
    coherencies = _coherencies(benchmark)
    for name, (sparsity, smoothness, penalty, _) in PARAMETRIC_METHODS.items():
        lasso = time_varying_graphical_lasso(coherencies, sparsity, smoothness, penalty)
        methods[name] = Outcome(benchmark.score(gaussian_locking(lasso.partial)), lasso.converged)
    return Run(methods, _score_conditions(benchmark, seed))


def summarize_runs(runs: Sequence[Run]) -> RosslerResults:
    return RosslerResults(
        runs=len(runs),
        methods={name: _mean([run.methods[name] for run in runs]) for name in runs[0].methods},
        conditions={key: _mean([run.conditions[key] for run in runs]) for key in runs[0].conditions},
    )


def published_scores(method: str) -> EdgeScores | None:
    return (METHODS | PARAMETRIC_METHODS)[method].published


def _coherencies(benchmark: RosslerBenchmark) -> NDArray[np.complex128]:
    """The analytic signals' covariance in each window, scaled to a unit diagonal."""
    windows = benchmark.windows(hilbert(benchmark.signals - benchmark.signals.mean(axis=1, keepdims=True)))
    rows = windows / np.linalg.norm(windows, axis=2, keepdims=True)
    return np.asarray(rows @ rows.conj().mT, np.complex128)


def _score_conditions(benchmark: RosslerBenchmark, seed: int) -> dict[Condition, Outcome]:
    outcomes = {}
    for name, distort in DISTORTIONS.items():
        for strength in STRENGTHS:
            comparison = compare_measures(benchmark, distort(benchmark.signals, strength, seed))
            for measure in MEASURES:
                outcomes[Condition(name, strength, measure)] = _outcome(getattr(comparison, measure))
    return outcomes


def _outcome(estimate: GraphEstimate) -> Outcome:
    return Outcome(estimate.scores, estimate.converged)


def _mean(outcomes: Sequence[Outcome]) -> MeanScores:
    sums = [outcome.scores.sum_neg for outcome in outcomes]
    contrasts = [outcome.scores.contrast for outcome in outcomes]
    return MeanScores(
        sum_neg=float(np.mean(sums)),
        sum_neg_error=float(standard_error(sums)),
        contrast=float(np.mean(contrasts)),
        contrast_error=float(standard_error(contrasts)),
        unconverged=sum(not outcome.converged for outcome in outcomes),
    )
