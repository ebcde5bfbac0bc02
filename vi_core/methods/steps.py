"""What the adaptive methods share: the first step, and the retreat from a step that fails."""

import math

import numpy as np

from vi_core._base.arrays import Array, Operator, Prox, norm
from vi_core.prox.base import ProxMap

# A flat F lets the steps grow for ever; these keep them and their products finite.
SHORTEST = 1e-150
LONGEST = 1e100
# A step that changes F this many times more than any before has hit a wall, such as exp's.
WALL_RATIO = 1e4
# The first slope is taken over this share of x. That leaves it about ten digits.
NEARBY = 1e-6
# Beside an x below this size, a move of NEARBY is no longer small, and could climb a wall.
SMALL_X = 1e-4
# `tested_step` accepts τL up to this, cuts τ by at most this factor a time, and gives up after
# this many cuts, which span the floats' useful range.
TESTED_BOUND = 2
LARGEST_CUT = 16
MOST_CUTS = 30


class NoUsableStep(Exception):
    """Every trial step, however short, was rejected. `finite` says whether F was, at the last."""

    def __init__(self, Fy: Array) -> None:
        self.finite = bool(np.isfinite(Fy).all())


def nearby_point(prox: Prox, x: Array, Fx: Array, unit: float = 1.0) -> Array:
    """A tiny proximal step along −F(x). Unlike a random neighbour, it stays in the domain."""
    step = NEARBY * max(unit, np.abs(x).max()) / (norm(Fx) or 1.0)
    return prox(x - step * Fx, step)


def first_step(F: Operator, prox: Prox, x0: Array, F0: Array, unit: float = 1.0) -> float:
    """1/L₀, from the slope of F very near x0. Where F looks flat, a step that moves x by its size.

    An x0 that is smaller than `unit` counts as having that size.
    """
    near = nearby_point(prox, x0, F0, unit)
    slope = norm(F(near) - F0) / (norm(near - x0) or math.inf)
    return 1 / slope if 0 < slope < math.inf else max(1.0, norm(x0)) / (norm(F0) or 1.0)


def tested_step(F: Operator, prox: Prox, x0: Array, F0: Array) -> float:
    """`first_step`, shortened until τL ≤ 2 over its whole length, and not only at x0."""
    size = np.abs(x0).max()
    unit = size if 0 < size < SMALL_X else 1.0
    step = min(first_step(F, prox, x0, F0, unit), LONGEST)
    for _ in range(MOST_CUTS):
        y = prox(x0 - step * F0, step)
        move = norm(y - x0)
        change = norm(F(y) - F0)
        if step * change <= TESTED_BOUND * move:
            break
        step = max(step / LARGEST_CUT, move / change)
    return step


class SafeSteps:
    """The step y⁺ = prox(x − τF(y), τ), retried shorter if F(y⁺) is not finite or at a wall.

    The energy estimates ask only that τ be at most what the rule allows, so they survive this.
    """

    def __init__(self, F: Operator, prox: Prox, F0: Array) -> None:
        self.F = F
        self.prox = prox.spare if isinstance(prox, ProxMap) else prox
        self.largest_change = norm(F0)

    def take(
        self, x: Array, y: Array, Fy: Array, step: float
    ) -> tuple[Array, Array, float, float, int]:
        """Returns y⁺, F(y⁺), the step taken, the slope ‖ΔF‖/‖Δy‖ and the rejections."""
        if not SHORTEST < step < LONGEST:
            step = LONGEST if step > 1 else SHORTEST
        rejected = 0
        while step >= SHORTEST:
            y_new = self.prox(x - step * Fy, step)
            F_new = self.F(y_new)
            dy = norm(y_new - y)
            dF = norm(F_new - Fy)
            if dy < math.inf and (dF <= WALL_RATIO * self.largest_change or step * dF <= dy):
                if dF > self.largest_change:
                    self.largest_change = dF
                return y_new, F_new, step, dF / dy if dy else 0.0, rejected
            rejected += 1
            step *= 0.5**rejected
        raise NoUsableStep(F_new)
