"""aPRG-acc against direct solvers, on HpHard with the box."""

import os
from functools import partial
from tempfile import TemporaryDirectory

import daqp
import numpy as np
from scipy.linalg import lu_factor, lu_solve

import vi_core as vi
from tests.bench import alone, header, row, timed
from vi_core.problems import kernel

TOL, ROUNDS = 1e-10, 7
TARGETS = {("cold", 1000): 0.7, ("cold", 3000): 1.5, ("cold", 5000): 2.5}
TARGETS |= {("warm", 3000): 2.0, ("warm", 5000): 2.0}


def active_set_newton(problem):
    """The primal-dual active-set method: guess the bounds that hold, and solve for the rest."""
    M = problem.data["M"]
    x, Fx, scale = problem.x0, problem.F(problem.x0), M.diagonal().mean()
    for _ in range(100):
        x = np.clip(x - Fx / scale, -2, 5)
        free = (x > -2) & (x < 5)
        x[free] = 0
        # The transpose is in LAPACK's order, which saves it a copy.
        factors = lu_factor(M[np.ix_(free, free)].T, overwrite_a=True, check_finite=False)
        x[free] = lu_solve(factors, -problem.F(x)[free], trans=1, check_finite=False)
        Fx = problem.F(x)
        if problem.residual(x, Fx) <= TOL:
            break
    return x


def by_daqp(problem):
    M, q, m = problem.data["M"].copy(), problem.data["q"], problem.x0.size
    return daqp.solve(M, q, np.empty((0, m)), np.full(m, 5.0), np.full(m, -2.0), is_avi=True)[0]


def accelerated(problem):
    """As a user would, from M and q: the checks and the compact copy are charged too."""
    own = vi.problems.affine(**problem.data, prox=problem.prox, x0=problem.x0, compact=True)
    return own.solve(method="aprg-acc", residual=problem.residual, tol=TOL).x


def measure(solver, m, solves):
    """The times of a process's first solves."""
    problem = vi.problems.hphard(m, "C2")
    found = [timed(partial(solver, problem)) for _ in range(solves)]
    return [took if problem.residual(x, problem.F(x)) <= TOL else np.inf for took, x in found]


def measure_uncached(m):
    """Our time in a process that finds no compiled kernel on disk."""
    with TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        return measure(accelerated, m, 1)[0]


def run():
    columns = "start", "aPRG-acc (s)", "active-set Newton (s)", "DAQP (s)", "best rival / ours"
    header(f"HpHard C2 to a relative residual of {TOL}", "m", *columns, "target")
    kernel.compiled()  # Fills the cache on disk.
    met, solvers = True, (accelerated, active_set_newton)
    for m in 1000, 3000, 5000:
        rounds = [[alone(measure, solver, m, 2) for solver in solvers] for _ in range(ROUNDS)]
        cold, warm = np.median(rounds, axis=0).T
        first_ever = np.median([alone(measure_uncached, m) for _ in range(3)]), cold[1]
        # DAQP takes minutes at m = 5000.
        once = measure(by_daqp, m, 1) if m < 5000 else []
        for start, pair in {"first ever": first_ever, "cold": cold, "warm": warm}.items():
            ours, *others = *pair, *once
            cells = [f"{t:.2f}" if t < np.inf else "not reached" for t in (ours, *others)]
            gain, target = min(others) / ours, TARGETS.get((start, m))
            row(m, start, *cells, *["not run"] * (not once), f"{gain:.2f}", target or "")
            met &= gain >= (target or 0)
    return met
