"""Look for made-up runs that go round for ever, and yet obey every fact about pairs of points.

Such a run is a sum of waves, each in a complex space of its own. A wave is described by the inner
products of its amplitudes: that of x, and that of F at each kind of point.
"""

from itertools import combinations_with_replacement

import cvxpy as cp
import numpy as np
from support.checks.proofs.search import run_solver
from support.checks.proofs.setting import WEIGHT

from vi_core._base.arrays import Array


def least_fact(method: str, step_times_L: float, period: int, points: str = "zxm") -> float:
    """The least of the facts along the best cycle whose moves of y have length 1.

    If it is positive, no energy can fall by those facts, however long its history.
    """
    turn = np.exp(2j * np.pi * np.arange(period // 2 + 1) / period)[:, None]  # A row for each wave.
    size = 1 + len(points)
    x, *values = np.eye(size)[:, None, :] * np.ones_like(turn)
    a, F = x - x / turn, dict(zip(points, values, strict=True))
    y, at = x / turn + a / WEIGHT[method], {"z": x + a, "x": x, "m": x - a / 2}
    s = (x - F["z"]) / turn - y

    def dot(p: Array, q: Array) -> Array:
        return (p[:, :, None] * q[:, None, :].conj()).ravel()

    # G is zero all along the cycle, so it drops out of the facts of convexity.
    facts = [dot(s, y), *(dot(s, y - y * turn**lag) for lag in range(1, period))]
    pairs = [(at[p], F[p]) for p in points]  # Each point with the solution.
    for p, q in combinations_with_replacement(points, 2):
        lags = range(1, period // 2 + 1) if p == q else range(period)
        pairs += [(at[p] - at[q] * turn**lag, F[p] - F[q] * turn**lag) for lag in lags]
    for move, change in pairs:
        facts += [dot(change, move), step_times_L**2 * dot(move, move) - dot(change, change)]

    waves, least = [cp.Variable((size, size), hermitian=True) for _ in turn], cp.Variable()
    products = cp.hstack([cp.vec(wave, order="C") for wave in waves])
    rules = [wave >> 0 for wave in waves]
    rules.append(cp.real(np.array(facts) @ products) >= least)
    rules.append(cp.real(dot(y - y / turn, y - y / turn) @ products) == 1)
    run_solver(cp.Problem(cp.Maximize(least), rules))
    # Only a matrix with no negative eigenvalue holds the inner products of true vectors.
    sizes, axes = np.linalg.eigh(np.array([wave.value for wave in waves]))
    attained = (axes * sizes.clip(0)[:, None, :]) @ axes.conj().mT
    return float((np.array(facts) @ attained.ravel()).real.min())
