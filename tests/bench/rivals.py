"""aPRG-acc against direct solvers, on HpHard with the box."""

from functools import partial

import daqp
import numpy as np
from scipy.linalg import lu_factor, lu_solve

import vi_core as vi
from tests.bench import header, row, timed

TOL, TARGET = 1e-10, 2.0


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
    return problem.solve(method="aprg-acc", tol=TOL).x


def measure(solver, m, repeats):
    times = []
    for _ in range(repeats):
        problem = vi.problems.hphard(m, "C2")  # Anew, so that our compact copy is charged too.
        seconds, x = timed(partial(solver, problem))
        times.append(seconds if problem.residual(x, problem.F(x)) <= TOL else np.inf)
    return np.median(times)


def run():
    accelerated(vi.problems.hphard(1000))  # Compiles the kernel, once a process.
    columns = "aPRG-acc (s)", "active-set Newton (s)", "DAQP (s)", "best rival / ours"
    header(f"HpHard C2 to a relative residual of {TOL}", "m", *columns)
    met = True
    for m in 1000, 3000, 5000:
        times = measure(accelerated, m, 3), measure(active_set_newton, m, 3), measure(by_daqp, m, 1)
        gain = min(times[1:]) / times[0]
        row(m, *(f"{t:.2f}" if t < np.inf else "not reached" for t in times), f"{gain:.1f}")
        met &= m < 3000 or gain >= TARGET
    return met
