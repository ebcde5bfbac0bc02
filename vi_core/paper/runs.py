"""The one list of runs behind every table, figure and recorded study."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from vi_core.methods.registry import step_limit
from vi_core.paper.published import published
from vi_core.paper.run import Run
from vi_core.paper.suite import FAMILIES, WITH_KNOWN_L

FIXED = ("prg", "graal", "aprg")
ADAPTIVE = ("tfbf-l", "frb-l", "agraal", "aprg-adp", "aprg-adp-sr")
MARKETS = tuple(product((500, 1000), range(1, 6)))
# The markets of Figures 3 and 4, with the window of each one's moving mean.
PLOTTED_MARKETS = {(500, 1): 100, (1000, 2): 300}
LIVE_MARKETS = ((500, 2), (500, 4), (1000, 1), (1000, 4), (1000, 5))
R_GRID = (0.005, 0.01, 0.05, 0.1, 0.4, 0.7)
# aGRAAL's growth cap, the specific rule's, and one on either side of that.
GROWTH_CAPS = (10 / 9, 1.25, 11 / 8, 1.45)
# On HpHard the subspace product pays from this size and this count on. It spends the first
# thousands of iterations on finding its directions.
SUBSPACE_SIZE = 1000
SUBSPACE_ITERATIONS = 5000


def select(*studies: str, **wanted: Any) -> list[Run]:
    """The runs of these studies with the wanted method, instance arguments or options."""
    if unknown := [study for study in studies if study not in STUDIES]:
        raise ValueError(f"unknown study {unknown[0]!r}: the studies are {', '.join(STUDIES)}")
    return [
        run
        for run in RUNS
        if run.study in studies and all(run[key] == value for key, value in wanted.items())
    ]


def _published_runs(timing: bool = True) -> Iterator[Run]:
    for row in published():
        if row.table == 1:
            market = (row.m, row.seed)
            problem = "nash_cournot"
            instance = dict[str, Any](m=row.m, seed=row.seed)
            options = {"tol": 1e-8, "max_iter": 500_000}
            live = market in LIVE_MARKETS
            timed = timing and (row.converged or market in PLOTTED_MARKETS)
            subspace = False
            window = PLOTTED_MARKETS.get(market) if row.method != "frb-l" else None
        else:
            problem = "hphard"
            instance = {"feasible": row.set, "m": row.m, "seed": row.seed}
            options = {"tol": 1e-6 if row.table == 2 else 1e-10, "max_iter": 100_000}
            live = row.m <= 1000 or (row.m == 3000 and row.iterations < 3000)
            timed = timing and row.table == 3 and row.m == 5000
            long = row.m >= SUBSPACE_SIZE and row.iterations >= SUBSPACE_ITERATIONS
            subspace = long and not timed
            window = None
        run = Run(
            f"table{row.table}",
            problem,
            instance,
            row.method,
            options,
            iterations=row.iterations,
            live=live,
            timed=timed,
            subspace=subspace,
            window=window,
        )
        yield replace(run, published=row)
        # What the paper describes without tabulating it.
        if row.method == "aprg-adp":
            quick = live and row.iterations < 50_000
            yield replace(run, method="aprg-adp-sr", window=None, live=quick)
        if row.method == "frb-l" and row.table == 1:
            projected = options | {"project": True}
            stalling = replace(run, method="tfbf-l", options=projected, iterations=500_000)
            yield replace(stalling, live=False, timed=timing and market in PLOTTED_MARKETS)


def _figure_runs() -> Iterator[Run]:
    for seed, r in product((1, 2), R_GRID):
        market = {"m": 500, "seed": seed}
        guess = 250_000 if seed == 1 else 6000
        yield Run(
            "figure2",
            "nash_cournot",
            market,
            "aprg-adp",
            {"r": r},
            iterations=guess,
            live=seed == 2,
        )
    for method in ADAPTIVE[2:]:
        yield Run(
            "tomography",
            "tomography",
            {"seed": 1},
            method,
            {"step": 1.0},
            iterations=1000,
            live=True,
            window=50,
        )


def _audit_runs() -> Iterator[Run]:
    for run in _published_runs():
        if run.problem == "hphard" and run["m"] <= 1000 and run.iterations < run["max_iter"]:
            instance = run.instance | {"as_written": True}
            yield Run(
                f"written{run.study[-1]}",
                "hphard",
                instance,
                run.method,
                run.options,
                iterations=20_000,
            )
    first = {"feasible": "C1", "m": 1000, "seed": 1}
    for method, step in ("prg", 0.5), ("graal", 0.8), ("aprg", 0.99):
        options = {"tol": 1e-6, "step_times_L": step}
        yield Run("equal-steps", "hphard", first, method, options, iterations=20_000)
    for method, k in product(("frb-l", "agraal", "aprg-adp"), range(20)):
        options = {"step": float(f"{10 ** (-5 + k / 5):.2g}")}
        yield Run("first-step", "nash_cournot", {"m": 500, "seed": 2}, method, options)


def _parameter_runs() -> Iterator[Run]:
    def hphard(feasible: str, m: int) -> tuple[str, dict[str, Any], dict[str, Any], int]:
        return "hphard", {"feasible": feasible, "m": m, "seed": 1}, {"tol": 1e-10}, 6000

    def market(m: int, seed: int) -> tuple[str, dict[str, Any], dict[str, Any], int]:
        return "nash_cournot", {"m": m, "seed": seed}, {}, 20_000

    scan: Any = "tomography", {"seed": 1}, {"step": 1.0, "tol": 1e-4}, 400
    rules: list[tuple[str, dict[str, Any]]] = [("agraal", {}), ("aprg-adp", {})]
    rules += [("aprg-adp-sr", {"rho": rho}) for rho in GROWTH_CAPS]
    for problem, instance, stop, guess in market(500, 2), market(1000, 1), hphard("C2", 500), scan:
        for method, options in rules:
            yield Run("growth-cap", problem, instance, method, stop | options, iterations=guess)
    for problem, instance, stop, guess in hphard("C1", 1000), hphard("C2", 1000), scan:
        for r in R_GRID:
            yield Run(
                "choice-of-r", problem, instance, "aprg-adp", stop | {"r": r}, iterations=guess
            )
    for seed, method in product((2, 3, 4), ADAPTIVE[3:]):
        stop = {"step": 1.0, "tol": 2e-5}
        yield Run("noise-draws", "tomography", {"seed": seed}, method, stop, iterations=700)


def _race_runs() -> Iterator[Run]:
    stop = {"tol": 1e-6, "max_iter": 100_000}
    fields = [
        ("hphard_true_L", {"feasible": feasible, "m": 100, "seed": seed})
        for feasible, seed in product(("C1", "C2"), range(11, 14))
    ]
    fields += [
        ("suite", {"family": f, "seed": s}) for f, s in product(WITH_KNOWN_L, (200, 201, 202))
    ]
    golden = 1.618
    fixed = "aprg", "prg", "extragradient", "popov", "fbf", "frb", "graal"
    limits = {name: step_limit(name, {"psi": golden}) or 0.0 for name in fixed}
    for problem, instance in fields:
        for (method, limit), share in product(limits.items(), (0.99, 0.7, 0.5)):
            options = stop | {"step_times_L": round(share * limit, 4)}
            options |= {"psi": golden} if method == "graal" else {}
            yield Run("race", problem, instance, method, options)
        for method in ADAPTIVE:
            yield Run("race", problem, instance, method, stop)
    for seed, method in product(range(11, 23), ADAPTIVE[1:]):
        yield Run(
            "race-markets",
            "nash_cournot",
            {"m": 100, "seed": seed},
            method,
            stop,
            iterations=20_000,
        )


def _beyond_runs() -> Iterator[Run]:
    for m, seed in product((100, 1000, 10_000, 100_000), range(6, 11)):
        market = {"m": m, "seed": seed, "split": True}
        yield Run("split", "nash_cournot", market, "aprg-adp", iterations=2000)
    for feasible, m in product(("C1", "C2"), (1000, 3000, 5000)):
        instance = {"feasible": feasible, "m": m, "seed": 1}
        yield Run("accelerated", "hphard", instance, "aprg-acc", {"tol": 1e-10}, iterations=600)
    for m, seed in MARKETS:
        market = {"m": m, "seed": seed}
        yield Run("accelerated", "nash_cournot", market, "aprg-acc", iterations=150_000)
    for family, seed, method in product(
        FAMILIES, range(100, 105), ("aprg-adp", "aprg-acc", "auto")
    ):
        yield Run("suite", "suite", {"family": family, "seed": seed}, method, {"max_iter": 100_000})
    for weight in (2, 5, 10, 20, 40):
        yield Run("tv-weight", "tomography", {"seed": 2, "tv": weight}, "aprg-adp", iterations=500)


def _prediction_runs() -> Iterator[Run]:
    for feasible, m in dict.fromkeys((row.set, row.m) for row in published() if row.table != 1):
        instance = {"feasible": feasible, "m": m, "seed": 1}
        # The solve only finds the active face. Its eigenvalues cost as much as 4m iterations.
        yield Run("flow", "hphard", instance, "aprg-acc", {"tol": 1e-10}, iterations=4 * m)
    # Three of the four markets that reach Table 1's limit. 1000/3 needs tens of millions.
    for m, seed in (500, 3), (500, 5), (1000, 2):
        market = {"m": m, "seed": seed}
        limit = {"max_iter": 5_000_000}
        yield Run("past-the-limit", "nash_cournot", market, "aprg-adp", limit, iterations=1_000_000)


RUNS = (
    *_published_runs(),
    *_figure_runs(),
    *_audit_runs(),
    *_parameter_runs(),
    *_race_runs(),
    *_beyond_runs(),
    *_prediction_runs(),
)
STUDIES = tuple(dict.fromkeys(run.study for run in RUNS))
# The 72 published runs as `make verify` computes them. It compares no times.
UNTIMED = tuple(run for run in _published_runs(timing=False) if run.published)
