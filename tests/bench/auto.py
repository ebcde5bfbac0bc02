"""The evaluations of F that `auto` needs on problems in their natural units."""

import numpy as np

import vi_core as vi
from tests import cases
from tests.bench import header, row

NEW_MARKETS = [(m, seed) for m in (1000, 10_000, 100_000) for seed in (6, 7, 8)]
TARGETS = {
    "the paper's markets, not split": (vi.problems.nash_cournot, cases.MARKETS, 1500),
    "new markets, 1,000 to 100,000 firms": (vi.problems.nash_cournot, NEW_MARKETS, 4000),
    "units from 1e-3 to 1e3": (cases.in_units, [(seed,) for seed in range(100)], 5000),
    "Dantzig's transport problem": (cases.transport, [()], 3000),
    "ℓ₁ logistic regression, wine": (cases.logistic, [("wine",)], 2000),
    "ℓ₁ logistic regression, breast cancer": (cases.logistic, [("breast_cancer",)], 20_000),
    "matrix games, 200 × 300": (cases.game, [(seed,) for seed in range(6)], 20_000),
    "traffic, 25 towns and 76 roads": (cases.traffic, [(seed,) for seed in range(4)], 10_000),
}


def run():
    header("Evaluations of F by auto", "problems", "solved", "median", "most", "target")
    met = True
    for name, (build, instances, target) in TARGETS.items():
        results = [build(*one).solve(method="auto", max_iter=target) for one in instances]
        solved, counts = sum(r.success for r in results), [r.nfev for r in results]
        numbers = np.median(counts), max(counts), target
        row(name, f"{solved} of {len(results)}", *(f"{number:,.0f}" for number in numbers))
        met &= solved == len(results) and max(counts) <= target
    return met
