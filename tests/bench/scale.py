"""Many unknowns and many blocks: peak memory, and the cost of a product of simplices."""

import resource
import sys

import numpy as np

import vi_core as vi
from tests.bench import alone, header, interleaved, row
from tests.bench.overhead import bare

MILLION_TARGET = 1.5e9
DENSE_SIZES, DENSE_GROWTH_TARGET = (10**4, 10**5, 10**6), 3


def million():
    result = vi.problems.nash_cournot(10**6).solve(method="auto")
    assert result.success
    return result.nfev


def ten_million(through_solve):
    slopes, x0 = np.geomspace(1, 1e3, 10**7), np.zeros(10**7)
    if through_solve:
        vi.solve(lambda x: slopes * x - 1, x0, vi.prox.orthant(), max_iter=150)
    else:
        bare(lambda x: slopes * x - 1, x0, np.linalg.norm, 150)


def with_peak(function, *arguments):
    value = function(*arguments)
    unit = 1 if sys.platform == "darwin" else 1024
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def run():
    from tests import cases  # Its libraries would count in the memory of the processes below.

    header("Peak memory of a whole process", "run", "GB")
    evaluations, peak = alone(with_peak, million)
    row(f"auto on a market of a million firms, {evaluations} evaluations", f"{peak / 1e9:.2f}")
    for name, through_solve in ("`solve`", True), ("a bare loop", False):
        _, used = alone(with_peak, ten_million, through_solve)
        row(f"aPRG-adp on ten million unknowns, in {name}", f"{used / 1e9:.2f}")

    rng, simplex = np.random.default_rng(0), vi.prox.simplex()
    sizes = rng.integers(2, 7, 528)
    product, v = vi.prox.product(*((simplex, size) for size in sizes)), rng.random(sizes.sum())
    blocks = np.split(v, np.cumsum(sizes)[:-1])
    calls = [lambda: product(v, 1.0), lambda: [simplex(block, 1.0) for block in blocks]]
    header("A projection on 528 simplices", "`product` (ms)", "one by one (ms)")
    row(*(f"{1e3 * seconds:.2f}" for seconds in interleaved(calls, 51)))

    header("Evaluations of F under one dense constraint", *(f"{n:,} unknowns" for n in DENSE_SIZES))
    dense = [cases.shared_limit(n).solve(max_iter=2000) for n in DENSE_SIZES]
    row(*(result.nfev if result.success else "unsolved" for result in dense))
    grows_little = dense[-1].success and dense[-1].nfev <= DENSE_GROWTH_TARGET * dense[0].nfev
    return peak <= MILLION_TARGET and grows_little
