"""Whether the compact product changes any method's count."""

from dataclasses import replace
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

import vi_core as vi
from tests.bench import header, row
from vi_core.methods.style import label
from vi_core.paper.protocol import ADAPTIVE
from vi_core.problems.compact import IncrementalAffine

TARGET, PRECISION, MOST_ITERATIONS = 0.015, 0.005, 1_500_000


def difference(counts):
    """The stand-in's mean count relative to float64's, and its standard error."""
    changes = np.diff(counts) / np.mean(counts, axis=0)[0]
    return changes.mean(), changes.std(ddof=1) / np.sqrt(len(counts))


def settled(counts):
    """Whether the difference is precise, and clear of the target on either side."""
    bias, error = difference(counts)
    return error <= PRECISION and abs(abs(bias) - TARGET) >= 2 * error


def compact(like):
    """From the first call on, as on a large problem."""
    return IncrementalAffine(like.F.matrix, like.F.q)


def compare(feasible, method, stand_in):
    """Counts from more and more first steps, until they settle the verdict."""
    like, rng, counts = vi.problems.hphard(1000, feasible), np.random.default_rng(0), []
    plain = vi.problems.affine(**like.data).F
    fewest = 3 if method.endswith("-l") else 8  # A line search hardly scatters.
    while len(counts) < fewest or (np.sum(counts) < MOST_ITERATIONS and not settled(counts)):
        settings = {"step": 10 ** rng.uniform(-6, -4), "tol": 1e-10}
        twins = [replace(like, F=F) for F in (plain, stand_in(like))]
        with threadpool_limits(1):
            results = [twin.solve(method=method, **settings) for twin in twins]
        assert all(result.success for result in results)
        counts.append([result.nit for result in results])
    return counts


def tabulate(stand_in, methods):
    """Print the bias of the F that `stand_in(problem)` gives, and say if it meets the target."""
    cases = list(product(("C2", "C1"), methods))
    columns = "first steps", "float64", stand_in.__name__, "difference", "standard error"
    header("Mean iterations on HpHard, m = 1000", "method", *columns)
    found, met = Parallel(-1)(delayed(compare)(*case, stand_in) for case in cases), True
    for (feasible, method), counts in zip(cases, found, strict=True):
        means, (bias, error) = (f"{mean:,.0f}" for mean in np.mean(counts, 0)), difference(counts)
        row(f"{label(method)} on {feasible}", len(counts), *means, f"{bias:+.1%}", f"{error:.1%}")
        met &= abs(bias) <= TARGET
    return met


def run():
    return tabulate(compact, (*ADAPTIVE, "aprg-acc", "auto"))
