"""Runs the dual ascent until the duality gap is small enough."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from conneeg.measures._lasso.ascent import DualAscent
from conneeg.measures._lasso.problem import TIGHTEST_GAP, Problem, Solution, Stack
from conneeg.measures.parallel import thread_count

# Many edges share the error among them, so a wider gap keeps each partial within 1e-3 as well.
_GAP_PER_EDGE, _WIDEST_GAP = 3e-9, 1e-4
# Measuring the gap costs several steps, so it is foretold from the residual, at first with this ratio.
_GAP_PER_RESIDUAL = 70.0
# Steps without a clearly lower residual that count as a stall.
_PATIENCE = 80
# With less shrinkage than this, the matrices may be too close to singular for single precision.
_SHRINKAGE_FOR_SINGLE = 1e-3


def solve(
    problem: Problem, tolerance: float | None, max_iterations: int, progress: Callable[[float], None]
) -> Solution:
    """Iterate in single precision for as long as that gains anything. The gap is always in double."""
    number = np.float32 if problem.first_shrinkage >= _SHRINKAGE_FOR_SINGLE else np.float64
    with ThreadPoolExecutor(thread_count()) as pool:
        ascent = DualAscent(problem, number, pool)
        watch = _Watch(_WIDEST_GAP if tolerance is None else tolerance)
        while True:
            ascent.step()
            watch.record(ascent.residual)
            if watch.steps % 5 == 1:
                progress(watch.fraction)
            if watch.steps < max_iterations and not watch.is_stalled and not watch.is_promising:
                continue
            estimate = ascent.estimate()
            goal = _default_tolerance(estimate.precision) if tolerance is None else tolerance
            if estimate.gap <= goal or watch.steps == max_iterations:
                return Solution(estimate, estimate.gap <= goal, watch.steps)
            if watch.is_stalled:
                ascent = _steadier(ascent)
            watch.record_gap(estimate.gap, goal)


def _default_tolerance(precision: Stack) -> float:
    edges = int(np.count_nonzero(precision)) - len(precision) * len(precision[0])
    return min(max(_GAP_PER_EDGE * edges, TIGHTEST_GAP), _WIDEST_GAP)


def _steadier(ascent: DualAscent) -> DualAscent:
    """A stall comes from rounding or from steps that are too long."""
    if ascent.number is np.float32:
        ascent = ascent.in_double_precision()
    ascent.caution = min(1.25 * ascent.caution, 4.0)
    return ascent


class _Watch:
    """Follows the residual, which falls at a roughly even rate on a log scale."""

    def __init__(self, goal: float) -> None:
        self.steps, self.fraction = 0, 0.0
        self._first = self._latest = self._lowest = math.inf
        self._wanted = goal / _GAP_PER_RESIDUAL
        self._lowest_step, self._earliest_gap_step, self._latest_gap_step = 0, 0, math.inf

    @property
    def is_stalled(self) -> bool:
        return self.steps >= self._lowest_step + _PATIENCE

    @property
    def is_promising(self) -> bool:
        """Whether the gap is worth measuring now."""
        is_near = self._latest <= self._wanted and self.steps >= self._earliest_gap_step
        return is_near or self.steps >= self._latest_gap_step

    def record(self, residual: float) -> None:
        self.steps, self._latest = self.steps + 1, residual
        if self.steps == 1:
            self._first = residual
        if residual < 0.8 * self._lowest:
            self._lowest, self._lowest_step = residual, self.steps
        if 0 < self._wanted < residual < self._first < math.inf:
            done = math.log(self._first / residual) / math.log(self._first / self._wanted)
            self.fraction = max(self.fraction, 0.95 * done**1.5)  # the first steps gain the most

    def record_gap(self, gap: float, goal: float) -> None:
        """Plan the next measurement after one that fell short."""
        self._wanted = 0.8 * self._latest * goal / gap
        self._earliest_gap_step, self._latest_gap_step = self.steps + 4, 1.2 * self.steps + 4
        if self.is_stalled:
            self._lowest, self._lowest_step = math.inf, self.steps
