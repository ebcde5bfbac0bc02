"""Evidence that the run is drifting away, as it does when there is no solution."""

from contextlib import suppress
from itertools import islice

import numpy as np

from vi_core._base.arrays import EPSILON, Array, into_domain, norm
from vi_core._diagnosis.causes import Drift
from vi_core._run.progress import ProgressMonitor
from vi_core._run.recorder import Point
from vi_core._run.system import System
from vi_core.methods.accelerated.anderson import aprg_acc
from vi_core.methods.steps import NoUsableStep

# The leap, in sizes of x. Any further, and F would keep too few digits to compare.
LEAP = 1e11
# F pushes "as hard" after the leap if its push is between these multiples of the push before.
LEAST_PUSH = 0.99
MOST_PUSH = 1.5
# Until x is this many times as large as the start, the rounding of x cannot hide F.
FAR = 1e9
# F is lost in rounding when its rounding error is within this factor of the residuals on the way.
ROUNDING_MARGIN = 10
# The rounding error is sampled at this many points, each a few bits from x.
NUDGES = 3
NUDGE = 8 * EPSILON


def after_a_leap(system: System, origin: Array, x: Array, best: Point, budget: int) -> Drift | None:
    """Leap far along the way from `origin` to x, settle there, and see if F pushes on as hard.

    If w is in F(y) + ∂g(y), monotonicity puts every solution in the half-space ⟨w, · − y⟩ ≤ 0.
    """
    push = norm(system.prox.gap(best.x, best.Fx))
    leap = LEAP * max(1.0, norm(origin))
    still_far = leap / 10
    subgradient = np.zeros_like(x)

    def prox(v: Array, tau: float) -> Array:
        y = system.prox(v, tau)
        subgradient[:] = (v - y) / tau
        return y

    far = into_domain(system.prox, origin + leap * (x - origin) / norm(x - origin))
    if not norm(far - origin) >= still_far:
        return None  # The domain ends that way.
    with suppress(NoUsableStep):
        for y, Fy, *_ in islice(aprg_acc(system.F.evaluate, prox, far), budget):
            assert Fy is not None
            w = Fy + subgradient
            distance = w.dot(origin - y) / norm(w) if norm(w) else 0.0
            if not (norm(w) >= LEAST_PUSH * push and norm(y - origin) >= still_far):
                break
            if distance >= still_far and norm(w) <= MOST_PUSH * push:
                return Drift(distance)
    return None


def into_rounding(system: System, x0: Array, x: Array, monitor: ProgressMonitor) -> Drift | None:
    """See if x has run so far that F there is rounding error, which may well read 0."""
    size = norm(x)
    if not FAR * max(1.0, norm(x0)) < size < np.inf:
        return None
    # On the way to a far solution, the residual was still huge at half the distance.
    on_the_way = min(passed.residual for passed in monitor.milestones if passed.size <= size / 2)
    errors = ROUNDING_MARGIN * _rounding_errors(system, x)
    # A row in a large unit has a large rounding error anywhere, so each is held to its own size.
    swamped = (errors >= monitor.sizes.of_F) & (monitor.sizes.of_F > 0)
    return Drift(size) if norm(errors) / system.divisor >= on_the_way and swamped.any() else None


def _rounding_errors(system: System, x: Array) -> Array:
    """By how much each row of F changes when x changes in its last few bits."""
    rng = np.random.default_rng(0)
    nudged = (x * (1 + NUDGE * rng.standard_normal(x.size)) for _ in range(NUDGES))
    values = [system.F.evaluate(into_domain(system.prox, point)) for point in nudged]
    return np.ptp(values, axis=0)
