"""Small random monotone problems of many kinds, for comparing methods. Not from the paper."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from vi_core import prox
from vi_core._base.arrays import Array
from vi_core._run.residuals import NaturalResidual
from vi_core.problems import Problem, affine, hphard, nash_cournot, saddle


def monotone_matrix(rng: Generator, n: int, rank: int, skew: float) -> Array:
    """A positive semidefinite part of this rank, plus a skew part of about this norm."""
    G = rng.standard_normal((n, rank))
    K = rng.standard_normal((n, n))
    return G @ G.T / n + skew * (K - K.T) / np.sqrt(8 * n)


def _linear(rng: Generator, n: int, rank: int, skew: float, g: Callable | None) -> Problem:
    M = monotone_matrix(rng, n, rank, skew)
    return affine(M, rng.standard_normal(n), g, lipschitz=float(np.linalg.norm(M, 2)))


def _game(rng: Generator, n: int) -> Problem:
    A = rng.standard_normal((n // 5, n // 4))
    x0, y0 = (np.full(side, 1 / side) for side in A.shape)
    simplex = prox.simplex()
    norm = float(np.linalg.norm(A, 2))
    return saddle(lambda x, y: A @ y, lambda x, y: x @ A, x0, y0, simplex, simplex, lipschitz=norm)


def _lasso(rng: Generator, n: int) -> Problem:
    A = rng.standard_normal((n // 2, n)) / np.sqrt(n)
    b = A @ (rng.standard_normal(n) * (rng.random(n) < 0.15)) + 0.02 * rng.standard_normal(n // 2)
    return affine(A.T @ A, -A.T @ b, prox.l1(0.02), lipschitz=float(np.linalg.norm(A, 2)) ** 2)


def _degenerate(rng: Generator, n: int) -> Problem:
    """A singular complementarity problem, with x* and F(x*) both zero in a third of the places."""
    M = monotone_matrix(rng, n, n // 2, 0.0)
    kind = rng.integers(3, size=n)
    solution = rng.random(n) * (kind == 0)
    slack = rng.random(n) * (kind == 1)
    norm = float(np.linalg.norm(M, 2))
    return affine(M, slack - M @ solution, prox.orthant(), x0=np.ones(n), lipschitz=norm)


def _bent(rng: Generator, n: int, bend: Callable[[Array], Array], g: Callable | None) -> Problem:
    M = monotone_matrix(rng, n, n // 4, 1.0)
    q = rng.standard_normal(n)
    return Problem(lambda x: M @ x + bend(x) + q, rng.standard_normal(n), g)


def _logistic(rng: Generator, n: int) -> Problem:
    A = rng.standard_normal((3 * n, n))
    A *= np.sign(A @ rng.standard_normal(n) + 3 * rng.standard_normal(3 * n))[:, None]
    return Problem(lambda x: (np.tanh(A @ x / 2) - 1) @ A / (6 * n), np.zeros(n), prox.l1(0.01))


def _linear_programme(rng: Generator, n: int) -> Problem:
    A = rng.standard_normal((n // 10, n // 3))
    c = rng.standard_normal(n // 3)
    b = A @ rng.random(n // 3)
    starts = (np.zeros(n // 3), np.zeros(n // 10))
    return saddle(lambda x, y: c + y @ A, lambda x, y: A @ x - b, *starts, prox.box(0, 1))


def _flat_root(rng: Generator, n: int) -> Problem:
    """A gradient whose Jacobian vanishes at the solution."""
    A = rng.standard_normal((2 * n, n)) / np.sqrt(n)
    centre = rng.standard_normal(n)
    return Problem(lambda x: (A @ (x - centre)) ** 3 @ A, np.zeros(n))


def _entropic_game(rng: Generator, n: int) -> Problem:
    """Entropy terms make F infinite on the boundary of both simplices."""
    A = rng.standard_normal((n // 4, n // 4))
    start = np.full(n // 4, 1 / (n // 4))
    return saddle(
        lambda x, y: A @ y + 0.3 * np.log(x),
        lambda x, y: x @ A - 0.3 * np.log(y),
        start,
        start,
        prox.simplex(),
        prox.simplex(),
    )


def _obstacle(rng: Generator, n: int) -> Problem:
    """A loaded string with drift, above an uneven floor."""
    M = 2 * np.eye(n) - 1.1 * np.eye(n, k=-1) - 0.9 * np.eye(n, k=1)
    return affine(M, 0.01 * rng.random(n), prox.box(-rng.random(n) - 0.2, np.inf))


FAMILIES: dict[str, Callable[[Generator, int], Problem]] = {
    "box": lambda rng, n: _linear(rng, n, n // 2, 1.0, prox.box(-1, 1)),
    "mostly skew": lambda rng, n: _linear(rng, n, n // 5, 3.0, prox.box(-2, 2)),
    "matrix game": _game,
    "lasso": _lasso,
    "degenerate": _degenerate,
    "cubic": lambda rng, n: _bent(rng, n, lambda x: x**3, None),
    "logistic": _logistic,
    "linear programme": _linear_programme,
    "flat root": _flat_root,
    "market": lambda rng, n: nash_cournot(n // 3, int(rng.integers(1000, 10**6))),
    "ball": lambda rng, n: _linear(rng, n, n // 4, 1.0, prox.ball(5.0)),
    "exponential": lambda rng, n: _bent(rng, n, np.expm1, prox.orthant()),
    "entropic game": _entropic_game,
    "obstacle": _obstacle,
}
# The constants of aprg-acc and auto were chosen without a look at these families.
HELD_OUT = ("ball", "exponential", "entropic game", "obstacle")
WITH_KNOWN_L = ("box", "mostly skew", "matrix game", "lasso", "degenerate", "ball")


def suite(family: str, seed: int) -> Problem:
    """One problem of a family in `FAMILIES`. The seed also draws its size."""
    rng = np.random.default_rng([list(FAMILIES).index(family), seed])
    problem = FAMILIES[family](rng, int(rng.integers(30, 100)))
    # The methods are compared at one residual, as the paper compares them.
    problem.residual = NaturalResidual(problem.prox, row_by_row=False)
    return problem


def hphard_true_L(**arguments: Any) -> Problem:
    """HpHard with the spectral norm of M as its `lipschitz`, in place of the Frobenius norm."""
    problem = hphard(**arguments)
    return replace(problem, lipschitz=float(np.linalg.norm(problem.data["M"], 2)))
