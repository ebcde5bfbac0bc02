"""The paper's inequalities, evaluated along real runs of the solvers.

Each function returns the slack (right side minus left) at every iteration, so a negative entry
refutes the inequality. Rows are indexed by the paper's n.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import vi_core as vi
from vi_core._base.arrays import Array
from vi_core.methods.averaged import ZETA
from vi_core.paper.suite import monotone_matrix

KINDS = ("zero", "orthant", "box", "ball", "simplex", "l1")


@dataclass(frozen=True)
class Example:
    """A problem with what the lemmas need and a solver does not: g itself, and a solution."""

    problem: vi.Problem
    g: Callable[[Array], float]
    solution: Array

    @property
    def L(self) -> float:
        assert self.problem.lipschitz is not None
        return self.problem.lipschitz


def example(kind: str, seed: int, n: int = 8, bend: float = 0.3, rank: int = 1) -> Example:
    """F(x) = Mx + bend·tanh(x) + q, with q chosen to make a random point the solution."""
    rng, weight = np.random.default_rng(seed), 0.5 if kind == "l1" else 0.0
    maps = [vi.prox.l1(0), vi.prox.orthant(), vi.prox.box(-1, 1), vi.prox.ball(1.5)]
    prox = [*maps, vi.prox.simplex(2), vi.prox.l1(weight)][KINDS.index(kind)]
    M, v = monotone_matrix(rng, n, rank, 2.0), rng.standard_normal(n)
    solution = prox(v, 1.0)  # So v − solution is a subgradient of g there.
    q = solution - v - M @ solution - bend * np.tanh(solution)
    L, x0 = float(np.linalg.norm(M, 2)) + bend, prox(3 * rng.standard_normal(n), 1.0)
    problem = vi.Problem(lambda x: M @ x + bend * np.tanh(x) + q, x0, prox, lipschitz=L)
    return Example(problem, lambda x: weight * np.abs(x).sum(), solution)


@dataclass(frozen=True)
class Trace:
    """Row n holds x_n, y_n and F(y_n); step[n] is τ_n, which made y_{n+1}."""

    x: Array
    y: Array
    Fy: Array
    step: Array


def trace(problem: vi.Problem, iterations: int, **keywords: Any) -> Trace:
    rows = [vi.Iterate(problem.x0, problem.F(problem.x0), 0.0, problem.x0)]

    def keep(intermediate_result: vi.Iterate) -> None:
        rows.append(intermediate_result)

    problem.solve(max_iter=iterations, callback=keep, **{"tol": 0.0} | keywords)
    x = np.array([row.x if row.anchor is None else row.anchor for row in rows])
    y, Fy = np.array([row.x for row in rows]), np.array([row.Fx for row in rows])
    return Trace(x, y, Fy, np.array([row.step for row in rows[1:]]))


def squares(rows: Array) -> Array:
    return (rows * rows).sum(axis=1)


def psi(case: Example, u: Array, points: Array) -> Array:
    """Ψ(u, y) for each row y."""
    return (points - u) @ case.problem.F(u) + np.array([case.g(y) for y in points]) - case.g(u)


def slopes(run: Trace) -> Array:
    """L_n for n = 1, 2, …"""
    moves = squares(np.diff(run.y, axis=0))
    return np.sqrt(squares(np.diff(run.Fy, axis=0)) / np.where(moves > 0, moves, np.inf))


def both_residuals(problem: vi.Problem, run: Trace) -> tuple[Array, Array]:
    """For n = 0, 1, …: the paper's r_n, and the natural residual of the same point y_{n+1}."""
    printed = run.y[1:] - [problem.prox(point) for point in run.x[:-1] - run.Fy[:-1]]
    natural = run.y[1:] - [problem.prox(point) for point in run.y[1:] - run.Fy[1:]]
    return np.sqrt(squares(printed)), np.sqrt(squares(natural))


def lemma_3_1(run: Trace, factor: float = 0.5) -> Array:
    """‖x_{n+1} − y_{n+1}‖² ≤ (‖x_n − y_n‖² + ‖y_{n+1} − y_n‖²)/2."""
    lag = squares(run.x - run.y)
    return factor * (lag[:-1] + squares(np.diff(run.y, axis=0))) - lag[1:]


def energy(run: Trace, u: Array, zeta: float, lag_weight: float = 2.0) -> Array:
    """E_n(u) for n = 1, 2, …"""
    moves, lag = squares(np.diff(run.y, axis=0)), squares(run.x - run.y)[1:]
    return 2 * squares(run.x[1:] - u) + zeta * moves - lag_weight * lag


def lemma_3_2(case: Example, run: Trace, u: Array, zeta: float, lag_weight: float = 2.0) -> Array:
    """2τΨ(u, y_n) + E_{n+1}(u) ≤ E_n(u) − 2(1 − ζ)‖y_{n+1} − y_n‖²."""
    drop = -np.diff(energy(run, u, zeta, lag_weight))
    owed = 2 * (1 - zeta) * squares(np.diff(run.y, axis=0))[1:]
    return drop - owed - 2 * run.step[1:] * psi(case, u, run.y[1:-1])


def lemma_3_3(case: Example, run: Trace, zeta: float, lag_weight: float = 2.0) -> Array:
    """E_n(x*) ≥ (2 − ζ)‖y_n − x*‖²."""
    floor = (2 - zeta) * squares(run.y[1:] - case.solution)
    return energy(run, case.solution, zeta, lag_weight) - floor


def gap_and_bound(A: Array, step_times_L: float, iterations: int) -> tuple[Array, Array]:
    """The duality gap of aPRG's mean iterate on the game A, and its bound, for N = 1, 2, …"""
    rows, columns = A.shape
    starts, simplex = (np.ones(rows) / rows, np.ones(columns) / columns), vi.prox.simplex()
    game = vi.problems.saddle(lambda p, q: A @ q, lambda p, q: p @ A, *starts, simplex, simplex)
    run = trace(game, iterations + 1, method="aprg", step=step_times_L / np.linalg.norm(A, 2))
    N = np.arange(1, len(run.step))
    mean = run.y[1:-1].cumsum(axis=0) / N[:, None]
    gap = (mean[:, :rows] @ A).max(axis=1) - (mean[:, rows:] @ A.T).min(axis=1)
    # E_1 is largest at the pure strategies that x_1 plays least.
    farthest = np.concatenate([np.eye(len(part))[part.argmin()] for part in game.split(run.x[1])])
    most = energy(run, farthest, step_times_L)[0] + 2 * squares(run.x - run.y)[2:]
    return gap, most / (2 * run.step[0] * N)


def adaptive_energy(run: Trace, u: Array, r: float, as_printed: bool = False) -> tuple[Array, Array]:
    """Ẽ_n(u) for n = 1, 2, …, and its second term. The paper prints x_{n+1} where x_n is meant."""
    growth = np.append(1.0, run.step[1:] / run.step[:-1])
    memory = (r * growth * squares(np.diff(run.y, axis=0)))[:-1]
    return 2 * squares((run.x[2:] if as_printed else run.x[1:-1]) - u) + memory, memory


def lemma_4_1(case: Example, run: Trace, u: Array, r: float, as_printed: bool = False) -> Array:
    """2τ_nΨ(u, y_n) + Ẽ_{n+1}(u) ≤ Ẽ_n(u) − (1 − ζ)rδ_{n−1}‖y_n − y_{n−1}‖²."""
    total, memory = adaptive_energy(run, u, r, as_printed)
    gain = 2 * run.step[1:-1] * psi(case, u, run.y[1:-2])
    return -np.diff(total) - (1 - ZETA) * memory[:-1] - gain


class Rule(NamedTuple):
    """A step rule, by its constants in ρ/τ_n ≤ 1/τ_{n−1} + κ L_n² τ_{n−2}: see notebook 02."""

    rho: float
    kappa: float

    @property
    def resting_step(self) -> float:
        """For L = 1."""
        return float(np.sqrt((self.rho - 1) / self.kappa))


SPECIFIC_RULE = Rule(11 / 8, 36 * 11 / 8 / ZETA)


def closed_form(r: float) -> Rule:
    return Rule(3 * (4 - r) / 8, 3 / (8 * r * ZETA))


def resting_step(r: float) -> float:
    """The τL at which aPRG-adp's rule rests when every L_n equals L."""
    return closed_form(r).resting_step


def lemma_4_2(run: Trace, rule: Rule, L: float) -> Array:
    """τ_{−1} + … + τ_N ≥ Nτ_rest − 1/(2κL²τ_0)."""
    total, first = run.step[0] + np.cumsum(run.step), run.step[0]
    return total - rule.resting_step * np.arange(len(total)) / L + 1 / (2 * rule.kappa * L * L * first)


def holds(slack: Array, run: Trace) -> bool:
    """Whether no slack is negative by more than the rounding error of the terms in it."""
    scale = (1 + squares(run.y).max()) * run.step.max(initial=1.0)
    return bool(slack.min(initial=0.0) >= -1e-12 * scale)
