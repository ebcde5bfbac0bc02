"""`auto` and the split Nash–Cournot model against SciPy's root finders."""

import time
import tracemalloc
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.optimize import root

import vi_core as vi
from tests.bench import header, interleaved, row

TOL, PATIENCE, TARGET = 1e-8, 20, 2.0


def fischer_burmeister(market, method):
    """Seconds for `root` to reach TOL on √(q² + F²) − q − F, and the best residual that it saw."""
    (_, L, beta), began, best = market.data.values(), time.perf_counter(), [np.inf]

    def equations(z):
        q = np.maximum(z, 0)
        Fq = market.F(q)
        best[0] = min(best[0], market.residual(q, Fq))
        if best[0] <= TOL or time.perf_counter() - began > PATIENCE:
            raise TimeoutError
        return np.hypot(z, Fq) - z - Fq

    def jacobian(z):
        q = np.maximum(z, 0)
        Fq, Q = market.F(q), q.sum()
        fall = (5000 / Q) ** (2 / 3) / (1.5 * Q)
        own = np.where(z > 0, (L * q) ** (1 / beta) / (beta * q), 0) + fall
        J = (np.diag(own) + (fall * (1 - 5 / 3 * q / Q))[:, None]) * (z > 0)
        length = np.hypot(z, Fq)
        return np.diag(z / length - 1) + (Fq / length - 1)[:, None] * J

    options = {
        "hybr": {"xtol": 0},
        "krylov": {"fatol": 0},
        "df-sane": {"ftol": 0, "fatol": 0, "maxfev": 10**7},
    }
    with np.errstate(all="ignore"), suppress(TimeoutError, ValueError):
        root(
            equations,
            market.x0,
            method=method,
            jac=jacobian if method == "hybr" else None,
            options=options[method],
        )
    return time.perf_counter() - began, best[0]


def split(m, seed=1):
    result = vi.problems.nash_cournot(m, seed, split=True).solve(tol=TOL)
    assert result.success
    return result


def unsplit(m, seed):
    assert vi.problems.nash_cournot(m, seed).solve(method="auto", tol=TOL).success


def run():
    methods, met = ("hybr", "krylov", "df-sane"), True
    header(
        f"Nash–Cournot to a residual of {TOL}, in seconds",
        "market",
        "auto",
        "split aPRG-adp",
        *methods,
        "best rival / auto",
        "best rival / split",
    )
    for m, seed in (500, 2), *((1000, seed) for seed in range(1, 6)), (3000, 1), (5000, 1):
        ours = interleaved([partial(unsplit, m, seed), partial(split, m, seed)], 5)
        market = vi.problems.nash_cournot(m, seed)
        # MINPACK cannot be interrupted, and one dense factorisation at m = 5000 outlasts PATIENCE.
        rivals = [
            None if (name, m) == ("hybr", 5000) else fischer_burmeister(market, name)
            for name in methods
        ]
        cells = [
            "not run" if r is None else f"{r[0]:.3f}" if r[1] <= TOL else f"fails ({r[1]:.0e})"
            for r in rivals
        ]
        best = min((r[0] for r in rivals if r and r[1] <= TOL), default=np.inf)
        gains = [f"{best / seconds:.1f}" if best < np.inf else "" for seconds in ours]
        row(f"{m}/{seed}", *(f"{seconds:.3f}" for seconds in ours), *cells, *gains)
        met &= (m < 1000 or best >= TARGET * ours[0]) and (m < 3000 or best >= TARGET * ours[1])
    header(
        "Growth of the split model, seed 1", "firms", "iterations", "seconds", "peak memory (MB)"
    )
    for m in 1000, 2000, 5000, 10_000, 100_000:
        (seconds,) = interleaved([lambda m=m: split(m)], 3)
        tracemalloc.start()
        iterations = split(m).nit
        row(
            f"{m:,}",
            iterations,
            f"{seconds:.2f}",
            f"{tracemalloc.get_traced_memory()[1] / 1e6:.1f}",
        )
        tracemalloc.stop()
    return met
