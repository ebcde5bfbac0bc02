"""Evidence on whether any point meets the constraints. It needs no call of F."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vi_core._base.arrays import Array, norm, points_around
from vi_core._constraints.lagrangian import Lagrangian
from vi_core.methods.accelerated.auto import auto
from vi_core.methods.steps import NoUsableStep
from vi_core.prox.base import Domain, ProxMap

# A distance to the constraints below this share of ‖x‖ is rounding error.
FEASIBLE_SHARE = 1e-11
# The violation is at its least where its gradient is below this share of it.
STATIONARY_SHARE = 1e-7
# That is checked against neighbours at these shares of ‖x‖. None may be lower by this share.
NEIGHBOURS = (1e-3, 1.0)
CLEARLY_LOWER = 1e-5
# Data in float32, or printed to six digits, are off by up to this share.
DATA_ROUNDING = 1e-6


@dataclass(frozen=True)
class Violation:
    """The least violation of the constraints that a search found, and what it shows.

    `rounding` says that it is no more than the rounding of the constraints' data.
    """

    size: float
    feasible: bool = False
    infeasible: bool = False
    rounding: bool = False


def least_violation(
    constraints: Lagrangian, prox: ProxMap, x: Array, tol: float, budget: int
) -> Violation:
    """Minimise the violation of the constraints over the domain of g, from x.

    That is a convex problem. If its gradient vanishes while the violation does not, no point is
    feasible. Each row is divided by its norm, so that the rows' units do not matter.
    """
    squares = constraints.row_norms(x) ** 2
    weights = 1 / np.where(squares > 0, squares, 1.0)
    excess = weights  # Of each row over its limits, where the gradient was last evaluated.

    def gradient(x: Array) -> Array:
        nonlocal excess
        values, transposes = constraints.linearised(x)
        excess = values - constraints.limits(values)
        return constraints.transposed_product(transposes, weights * excess)

    def distance_at(x: Array) -> float:
        gradient(x)
        return norm(np.sqrt(weights) * excess)

    domain = Domain(prox)
    least = np.inf
    minimiser = None
    with suppress(NoUsableStep):
        for y, slope, *_ in islice(auto(gradient, domain, x), budget):
            distance = norm(np.sqrt(weights) * excess)
            if max(norm(excess), distance) <= tol or distance <= FEASIBLE_SHARE * norm(y):
                return Violation(norm(excess), feasible=True)
            assert slope is not None
            if norm(domain.gap(y, slope)) <= STATIONARY_SHARE * distance and norm(excess) < least:
                least = norm(excess)
                minimiser = y
    if minimiser is None or norm(excess) < least / 2:
        return Violation(least)
    distance = distance_at(minimiser)
    values = np.sqrt(weights) * constraints.linearised(minimiser)[0]
    rounding = distance <= DATA_ROUNDING * norm(values[excess != 0])
    # At a kink, such as that of √(xy) at 0, a gradient can vanish where there is no minimum.
    neighbours = (y for share in NEIGHBOURS for y in points_around(domain, minimiser, share))
    infeasible = not any(distance_at(y) < (1 - CLEARLY_LOWER) * distance for y in neighbours)
    return Violation(least, infeasible=infeasible, rounding=rounding)
