"""A unit for each unknown, learned from the run and from a few probes of F.

With x = d ∘ u, the operator u ↦ d ∘ F(d ∘ u) is monotone too. One step τ on u is a step τd² on x.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from vi_core._base.arrays import Array, Operator, norm
from vi_core.methods.iterate import Iterate
from vi_core.prox.base import Domain, ProxMap

# The random directions in a sweep. A row's norm is needed only roughly.
PROBES = 3
# Relative to u. The finest keeps four digits, and the widest is large enough for an F in float32.
FINEST_PROBE = 1e-12
WIDEST_PROBE = 1e-4
# A change of F below this share of it is rounding error.
ROUNDING = 1e-13
# At their bounds, unknowns can be nudged only inwards. In a constraint that sums n of them, the
# nudges then add up to n, where its slope is √n. That shows as a change which is this many times
# the difference between opposite nudges, in which they do cancel.
ONE_SIDED = 10
# An unknown that stood still counts as having moved this share of the mean. It may be needed later.
LEAST_MOVE = 0.003
# The most that one sweep changes a step. A probe that hits a wall would else freeze its unknown.
LARGEST_CHANGE = 1e4
# No unit is further than this factor from the mean, so that the steps τd² stay finite.
LARGEST_UNIT = 1e25


@dataclass(eq=False)
class Units:
    """What `auto` shares with the solve that runs it.

    Attributes:
        unknowns: The number of the caller's unknowns. Multipliers follow them.
        d: The units to start with, and then the latest. None means that all are 1.
    """

    unknowns: int
    d: Array | None = None


class Rescaled:
    """The problem in u = x / d. It keeps its last x, as d ∘ u could round out of the domain."""

    def __init__(self, F: Operator, prox: ProxMap, d: Array, x: Array, Fx: Array) -> None:
        self._F = F
        self._prox = prox
        self._d = d
        self._squares = d * d
        self.x = x
        self.u = x / d
        self.Fx = Fx
        self._evaluated = self.u

    def prox(self, v: Array, tau: float) -> Array:
        self.x = self._prox.step(self._d * v, tau * self._squares)
        self.u = self.x / self._d
        return self.u

    def F(self, u: Array) -> Array:
        if u is not self.u:
            self.x = np.clip(self._d * u, *self._prox.extent(u.size))
            self.u = u
        if u is not self._evaluated:
            self.Fx = self._F(self.x)
            self._evaluated = u
        return self._d * self.Fx

    def iterate(self, step: float, rejected: int = 0) -> Iterate:
        """The point at which F was last evaluated, in the caller's units."""
        return Iterate(self.x, self.Fx, step, rejected=rejected)


def by_distance(prox: ProxMap, d: Array, move: Array) -> Array:
    """Lengthen the steps of the unknowns that have travelled far, in their present units."""
    travelled = np.abs(move) / d
    if not 0 < _rms(travelled) < math.inf:
        return d
    return _normalised(prox, d * np.sqrt(np.maximum(travelled / _rms(travelled), LEAST_MOVE)))


def by_slopes(
    F: Operator, prox: ProxMap, d: Array, x: Array, Fx: Array, move: Array, rng: Generator, n: int
) -> Array:
    """One sweep towards units in which every row of F's Jacobian has the same norm.

    The probes shrink with the run's last move: a wider one would miss a slope that is steep only
    near x, as a root's is. The rows after the first n are constraints.
    """
    scale = _rms(x / d) or 1.0
    squares = np.zeros_like(x)
    across = np.zeros(x.size - n)
    size = np.clip(_rms(move / d) or math.inf, FINEST_PROBE * scale, WIDEST_PROBE * scale)
    for _ in range(PROBES):
        nudge = size * d * rng.standard_normal(x.size)
        # At a bound, only one of the two moves the unknown.
        ahead, behind = (F(Domain(prox)(x + way, d * d)) - Fx for way in (nudge, -nudge))
        for change in ahead, behind:
            squares += np.where(np.isfinite(change), change * change, 0.0)
        across += (ahead[n:] - behind[n:]) ** 2
    squares[n:] = np.where(squares[n:] > ONE_SIDED**2 * across, across, squares[n:])
    changes = np.sqrt(squares)
    rounding = ROUNDING * np.abs(Fx)
    seen = (changes > rounding) & (changes < np.inf)
    if not seen.any():
        return d
    slopes = d * np.maximum(changes, rounding) / _geometric_mean((d * changes)[seen])
    # A change lost in rounding bounds the slope only from above, and 0 says nothing.
    slopes = np.where(changes > rounding, slopes, np.minimum(slopes, 1.0))
    slopes[slopes == 0] = 1.0
    return _normalised(prox, d / np.sqrt(np.clip(slopes, 1 / LARGEST_CHANGE, LARGEST_CHANGE)))


def _normalised(prox: ProxMap, d: Array) -> Array:
    d = prox.tied(d)
    return np.clip(d / _geometric_mean(d), 1 / LARGEST_UNIT, LARGEST_UNIT)


def _geometric_mean(values: Array) -> float:
    return math.exp(np.log(values).mean())


def _rms(values: Array) -> float:
    return norm(values) / math.sqrt(values.size)
