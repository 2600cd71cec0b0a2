"""The compiled part of a step of the dual ascent, on tiled matrices (see `tiles`).

The dual shifts each window's matrix by `U_n + V_n - V_{n+1}`. `U` is bounded by λ, entry by entry.
The link `V_n` joins the windows n - 1 and n, is zero at both ends, and is bounded as the temporal
penalty says. Distances are weighted entry by entry with the curvature, the reciprocal of the step size.
"""

from typing import Any, NamedTuple

import numpy as np

from conneeg.measures._lasso.tiles import Tiled, helper, kernel

FROBENIUS, SQUARED, L1 = range(3)
_MOST_SWEEPS = 20


class Workspace(NamedTuple):
    """What a step reads and writes besides the iterate. Every number has the same precision."""

    penalty: int
    smoothness: np.floating[Any]
    limits: Tiled
    """Windows x entries: λ, or 0 on the diagonal."""
    copies: Tiled
    """For each entry: how often it occurs in the whole matrix."""
    curvature: Tiled
    """Windows x entries."""
    negated_gradient: Tiled
    target: Tiled
    """Where the gradient step leads, before the projection."""
    sparse: Tiled
    """What the projection takes off the target, times the curvature: Ω, with exact zeros."""
    multipliers: Tiled
    """Of each link's bound, under the Frobenius penalty."""
    rows: Tiled
    """5 x entries of work space."""


@kernel
def extrapolate(current: Tiled, previous: Tiled, momentum: np.floating[Any]) -> None:
    """Overwrite `previous` with a point beyond `current`. Both are one-dimensional."""
    for e in range(len(current)):
        previous[e] = current[e] + momentum * (current[e] - previous[e])


@kernel
def ascend(space: Workspace, point: Tiled, links: Tiled, last: Tiled, slack: float) -> tuple[float, float]:
    """Move `point` along the gradient and project it, by choosing the best U and V in turn.

    The sweeps end once one of them changes the links by less than `slack`. Returns the weighted
    square of the move, and its product with the whole way from the `last` iterate.
    """
    for n in range(len(point)):
        _aim(point[n], space.negated_gradient[n], space.curvature[n], space.target[n])
        _shrink(space, links, n)
    for _ in range(_MOST_SWEEPS if space.smoothness > 0 else 0):
        change = 0.0
        for n in range(1, len(point)):
            change += _relink(space, links, n)
            for neighbour in range(n - 1, n + 1):
                _shrink(space, links, neighbour)
        if change <= slack:
            break
    square = product = 0.0
    for n in range(len(point)):
        own_square, own_product = _land(space, point[n], last[n], n)
        square, product = square + own_square, product + own_product
    return square, product


@helper
def _aim(point: Tiled, negated_gradient: Tiled, curvature: Tiled, target: Tiled) -> None:
    for part in range(len(point)):
        for e in range(len(curvature)):
            target[part, e] = point[part, e] - negated_gradient[part, e] / curvature[e]


@helper
def _shrink(space: Workspace, links: Tiled, n: int) -> None:
    """Choose the best `U_n` for the present links, which is a soft threshold."""
    weight, limits, target, rest = space.curvature[n], space.limits[n], space.target[n], space.sparse[n]
    for part in range(len(rest)):
        for e in range(len(weight)):
            rest[part, e] = target[part, e] - (links[n, part, e] - links[n + 1, part, e])
    real, imaginary = rest[0], rest[-1]
    if len(rest) == 1:
        for e in range(len(weight)):
            real[e] = weight[e] * (real[e] - min(max(real[e], -limits[e]), limits[e]))
        return
    for e in range(len(weight)):
        modulus = np.sqrt(real[e] * real[e] + imaginary[e] * imaginary[e])
        factor = weight[e] * (modulus - limits[e]) / modulus if modulus > limits[e] else np.float32(0)
        real[e] *= factor
        imaginary[e] *= factor


@helper
def _relink(space: Workspace, links: Tiled, n: int) -> float:
    """Choose the best `V_n` for the present U, and return the weighted square of its change."""
    weight, power, factor, pull = space.rows[0], space.rows[1], space.rows[2], space.rows[3:]
    link, before, after, curvature = links[n], space.sparse[n - 1], space.sparse[n], space.curvature
    smoothness, copies = space.smoothness, space.copies
    for e in range(len(weight)):
        weight[e] = curvature[n - 1, e] + curvature[n, e]
        power[e] = 0
    for part in range(len(link)):
        for e in range(len(weight)):
            pull[part, e] = force = weight[e] * link[part, e] + (after[part, e] - before[part, e])
            power[e] += force * force
    if space.penalty == L1:
        for e in range(len(weight)):
            factor[e] = np.reciprocal(max(weight[e], np.sqrt(power[e]) / smoothness))
    elif space.penalty == SQUARED:
        for e in range(len(weight)):
            factor[e] = np.reciprocal(weight[e] + np.float32(0.5) / smoothness)
    else:
        space.multipliers[n] = _fit_in_ball(power, weight, copies, smoothness, space.multipliers[n], factor)
    change = np.float32(0)
    for part in range(len(link)):
        for e in range(len(weight)):
            moved = pull[part, e] * factor[e]
            change += copies[e] * weight[e] * (moved - link[part, e]) * (moved - link[part, e])
            link[part, e] = moved
    return float(change)


@helper
def _fit_in_ball(power: Tiled, weight: Tiled, copies: Tiled, radius: Any, shift: Any, factor: Tiled) -> Any:
    """Set `factor = 1 / (weight + μ)` with the least μ ≥ 0 that keeps the link within the radius.

    Newton's method on the reciprocal norm, which is nearly linear in μ, starts from `shift`. Returns μ.
    """
    zero, one = np.float32(0), np.float32(1)
    for _ in range(20):
        squares = slope = zero
        for e in range(len(weight)):
            factor[e] = share = one / (weight[e] + shift)
            term = copies[e] * power[e] * share * share
            squares += term
            slope += term * share
        excess = np.sqrt(squares) / radius - one
        if squares == 0 or (excess <= 0 and shift == 0):
            return zero
        shift = max(shift + excess * squares / slope, zero) if slope > 0 else zero
        if abs(excess) < 1e-3:
            break
    remainder = radius / np.sqrt(squares)
    for e in range(len(weight)):
        factor[e] *= remainder
    return shift


@helper
def _land(space: Workspace, point: Tiled, last: Tiled, n: int) -> tuple[float, float]:
    weight, copies, target, sparse = space.curvature[n], space.copies, space.target[n], space.sparse[n]
    square = product = np.float32(0)
    for part in range(len(point)):
        for e in range(len(weight)):
            end = target[part, e] - sparse[part, e] / weight[e]
            push = copies[e] * weight[e] * (end - point[part, e])
            square += push * (end - point[part, e])
            product += push * (end - last[part, e])
            point[part, e] = end
    return float(square), float(product)
