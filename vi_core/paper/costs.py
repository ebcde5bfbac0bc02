"""Rough times on one core, to order the runs and to tell how much of the work is left."""

from vi_core.paper.run import Run

CALLS_AN_ITERATION = {"tfbf-l": 3, "frb-l": 2, "prg": 2}
# About as many products with M as a run needs with the subspace product, however long it is.
FULL_PRODUCTS = 5000


def seconds_a_call(run: Run) -> float:
    if run.problem == "tomography":
        return 0.025
    m = run["m"] or 100
    return 2e-5 + (1.8e-10 * m * m if run.problem == "hphard" else 2e-8 * m)


def seconds(run: Run) -> float:
    calls = run.iterations * CALLS_AN_ITERATION.get(run.method, 1)
    if run.subspace:
        m = run["m"]
        return calls * 7e-8 * m + FULL_PRODUCTS * 4e-10 * m * m
    return calls * seconds_a_call(run)
