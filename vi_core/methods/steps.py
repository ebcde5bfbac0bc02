"""What the adaptive methods share: the first step, and the retreat from a step that fails."""

import math

import numpy as np

from vi_core._base.arrays import Array, Operator, Prox, norm

# A flat F lets the steps grow for ever; these keep them and their products finite.
SHORTEST = 1e-150
LONGEST = 1e100
# A step that changes F this many times more than any before has hit a wall, such as exp's.
WALL_RATIO = 1e4
# The first slope is taken over this share of x. That leaves it about ten digits.
NEARBY = 1e-6
# `tested_step` accepts τL up to this, cuts τ by at most this factor a time, and gives up after
# this many cuts, which span the floats' useful range.
TESTED_BOUND = 2
LARGEST_CUT = 16
MOST_CUTS = 30


class NoUsableStep(Exception):
    """Every trial step, however short, was rejected."""


def nearby_point(prox: Prox, x: Array, Fx: Array) -> Array:
    """A tiny proximal step along −F(x). Unlike a random neighbour, it stays in the domain."""
    step = NEARBY * max(1.0, np.abs(x).max()) / (norm(Fx) or 1.0)
    return prox(x - step * Fx, step)


def initial_slope(F: Operator, prox: Prox, x0: Array, F0: Array) -> float:
    """L₀: the slope of F between x0 and a point very near it, or 0 if there is none to see."""
    near = nearby_point(prox, x0, F0)
    slope = norm(F(near) - F0) / (norm(near - x0) or math.inf)
    return slope if math.isfinite(slope) else 0.0


def first_step(F: Operator, prox: Prox, x0: Array, F0: Array) -> float:
    """1/L₀ or, where F looks flat, a step that moves x by its own size."""
    slope = initial_slope(F, prox, x0, F0)
    return 1 / slope if slope else max(1.0, norm(x0)) / (norm(F0) or 1.0)


def tested_step(F: Operator, prox: Prox, x0: Array, F0: Array) -> float:
    """`first_step`, shortened until τL ≤ 2 over its whole length, and not only at x0."""
    step = min(first_step(F, prox, x0, F0), LONGEST)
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
        self.prox = prox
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
        raise NoUsableStep
