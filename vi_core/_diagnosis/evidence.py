"""Measurements that show why a run cannot succeed, so that its message need not guess."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from vi_core._base.arrays import EPSILON, Array, into_domain, norm
from vi_core._run.recorder import Point
from vi_core._run.system import System
from vi_core.methods.accelerated.anderson import aprg_acc
from vi_core.methods.accelerated.auto import auto
from vi_core.methods.steps import NoUsableStep
from vi_core.prox.base import Domain, ProxMap

# Errors this many times smaller than the residual can still keep a method from lowering it.
NOISE_MARGIN = 30
LEAP = 1e11


@dataclass(frozen=True)
class Noise:
    """The errors of "F" or of "prox" are as large as the residual, and may be `gross` ones."""

    source: str
    gross: bool = False


@dataclass(frozen=True)
class Drift:
    """F pushes as hard at this distance as it did near the start."""

    distance: float


@dataclass(frozen=True)
class Violation:
    """The least violation of the constraints that was found, and what it shows."""

    size: float
    feasible: bool = False
    proved: bool = False


Finding = Noise | Drift | Violation


def noise(system: System, point: Point) -> Noise | None:
    """Look for errors in prox and in F that account for the residual at this point."""
    (x, Fx, residual), prox = point, system.prox
    # With s = v − prox(v, 1), an exact map sends prox(v, 1) + ts to prox(v, 1) for every step t.
    y = prox(x - Fx, 1.0)
    error = max(norm(prox(y + t * (x - Fx - y), t) - y) for t in (1 / 16, 1 / 2, 4.0))
    size = norm(x) + norm(Fx)
    if error > 1e-14 * size and NOISE_MARGIN * error / (system.scale or 1.0) >= residual:
        return Noise("prox", gross=error > 1e-2 * size)
    # On a short segment F is a parabola to all its digits. What a fit leaves over is noise.
    rng = np.random.default_rng(0)
    along = rng.uniform(0.2, 1, 7)
    segment = into_domain(prox, x * (1 + 1e-5 * rng.uniform(-1, 1, x.size))) - x
    changes = np.array([system.F.evaluate(x + t * segment) - Fx for t in along])
    basis = np.vander(along, 3)
    left_over = changes - basis @ (np.linalg.pinv(basis) @ changes)
    disturbed = (system.measure(x, Fx + NOISE_MARGIN * e, np.inf) for e in left_over)
    if max(disturbed) >= 2 * residual or residual * (system.scale or 1.0) <= 1e-15 * norm(x):
        return Noise("F")
    return None


def around(prox: ProxMap, x: Array, share: float) -> list[Array]:
    """A point of the domain on either side of x, at about this share of its size."""
    way = np.random.default_rng(0).uniform(0.5, 1, x.size)
    way *= share * max(1.0, norm(x)) / norm(way)
    return [into_domain(prox, x + way), into_domain(prox, x - way)]


def size_of_F(system: System, z: Array, Fz: Array) -> float:
    """The norm of the caller's F at the start z or, if it is small there, some way off."""
    n = system.size
    if (size := norm(Fz[:n])) >= 1:
        return size
    points = (np.append(x, z[n:]) for x in around(system.own_prox, z[:n], 1.0))
    sizes = (norm(system.F.evaluate(point)[:n]) for point in points)
    return max([size, *filter(np.isfinite, sizes)])


def blur(system: System, x: Array) -> float:
    """By how much F changes when x changes in its last few bits."""
    rng = np.random.default_rng(0)
    nudged = (x * (1 + 8 * EPSILON * rng.standard_normal(x.size)) for _ in range(3))
    values = [system.F.evaluate(into_domain(system.prox, point)) for point in nudged]
    return norm(np.ptp(values, axis=0)) / (system.scale or 1.0)


def drift(system: System, origin: Array, x: Array, best: Point, budget: int) -> Drift | None:
    """Leap far ahead along the run's way, let it settle, and see if F pushes on as hard as here.

    If w is in F(y) + ∂g(y), monotonicity puts every solution in the half-space ⟨w, · − y⟩ ≤ 0.
    """
    push, leap = norm(system.prox.gap(best.x, best.Fx)), LEAP * max(1.0, norm(origin))
    subgradient = np.zeros_like(x)

    def prox(v: Array, tau: float) -> Array:
        y = system.prox(v, tau)
        subgradient[:] = (v - y) / tau
        return y

    far = into_domain(system.prox, origin + leap * (x - origin) / norm(x - origin))
    if not norm(far - origin) >= leap / 10:
        return None  # The domain ends that way.
    with suppress(NoUsableStep):
        for y, Fy, *_ in islice(aprg_acc(system.F.evaluate, prox, far), budget):
            assert Fy is not None
            w = Fy + subgradient
            distance = w.dot(origin - y) / norm(w) if norm(w) else 0.0
            if not (norm(w) >= 0.99 * push and norm(y - origin) >= leap / 10):
                break
            if distance >= leap / 10 and norm(w) <= 1.5 * push:
                return Drift(distance)
    return None


def infeasibility(system: System, z: Array, tol: float, budget: int) -> Violation:
    """Minimise the violation of the constraints over the domain of g, without a call of F.

    That is a convex problem. If its gradient vanishes while the violation does not, no point is
    feasible. Each row is divided by its norm, so that the rows' units do not matter.
    """
    constraints, x = system.constraints, z[: system.size]
    assert constraints is not None
    squares = constraints.row_norms(x) ** 2
    weights = 1 / np.where(squares > 0, squares, 1.0)
    excess = weights

    def gradient(x: Array) -> Array:
        nonlocal excess
        values, transposes = constraints.linearised(x)
        excess = values - constraints.limits(values)
        return constraints.pull(transposes, weights * excess)

    def distance_at(x: Array) -> float:
        gradient(x)
        return norm(np.sqrt(weights) * excess)

    domain, least, lowest = Domain(system.own_prox), np.inf, None
    with suppress(NoUsableStep):
        for y, slope, *_ in islice(auto(gradient, domain, x), budget):
            distance = norm(np.sqrt(weights) * excess)
            if max(norm(excess), distance) <= tol or distance <= 1e-11 * norm(y):
                return Violation(norm(excess), feasible=True)
            assert slope is not None
            if norm(domain.gap(y, slope)) <= 1e-7 * distance and norm(excess) < least:
                least, lowest = norm(excess), y
    if lowest is None or norm(excess) < least / 2:
        return Violation(least)
    # At a kink, such as that of √(xy) at 0, a gradient can vanish where there is no minimum.
    nearby = (point for share in (1e-3, 1.0) for point in around(domain, lowest, share))
    bar = (1 - 1e-5) * distance_at(lowest)
    return Violation(least, proved=not any(distance_at(point) < bar for point in nearby))
