"""Every study that has records: the paper's, and those behind our own verdicts and notebooks."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

from vi_core.methods.registry import step_limit
from vi_core.paper import protocol
from vi_core.paper.measures import ImageQuality, flow
from vi_core.paper.protocol import ADAPTIVE, FIXED, RECORDS
from vi_core.paper.suite import FAMILIES, WITH_KNOWN_L, hphard_true_L, suite
from vi_core.problems import hphard, nash_cournot, tomography
from vi_core.study import Study, grid
from vi_core.study.run import Run, curves

SETS = ("C1", "C2")
R_GRID = (0.005, 0.01, 0.05, 0.1, 0.4, 0.7)
# aGRAAL's growth cap, the specific rule's, and one on either side of that.
GROWTH_CAPS = (10 / 9, 1.25, 11 / 8, 1.45)


def _ours(problems: Any, methods: Any, keeps: Any = (), watch: Any = None, **given: Any) -> Study:
    """A study that is read from its records, which hold the measures in `keeps`."""
    plan = partial(replace, archive=RECORDS, measures=keeps, watch=watch)
    return Study(problems, methods, **given).with_plan(plan)


def _race() -> Study:
    problems = grid(hphard_true_L, feasible=SETS, m=100, seed=range(11, 14))
    problems += grid(suite, family=WITH_KNOWN_L, seed=range(200, 203))
    entrants: list[Any] = []
    for name in "aprg", "prg", "extragradient", "popov", "fbf", "frb", "graal":
        own = {"psi": 1.618} if name == "graal" else {}
        steps = (round(share * (step_limit(name, own) or 0), 4) for share in (0.99, 0.7, 0.5))
        entrants += [{"method": name, "step_times_L": step} | own for step in steps]
    return _ours(problems, [*entrants, *ADAPTIVE], tol=1e-6, max_iter=100_000)


def _markets(*pairs: tuple[int, int]) -> list[Any]:
    return [market for m, seed in pairs for market in grid(nash_cournot, m=m, seed=seed)]


def _hphard(feasible: Any, m: Any, **more: Any) -> list[Any]:
    return grid(hphard, feasible=feasible, m=m, seed=1, **more)


_written = partial(_hphard, as_written=True)
_scan = partial(_ours, grid(tomography, seed=1), step=1.0, tol=1e-4)
_each_r = [{"method": "aprg-adp", "r": r} for r in R_GRID]
_each_cap = ["agraal", "aprg-adp", *({"method": "aprg-adp-sr", "rho": rho} for rho in GROWTH_CAPS)]
_equal_steps = zip(FIXED, (0.5, 0.8, 0.99), strict=True)
_first_steps = [float(f"{10 ** (-5 + k / 5):.2g}") for k in range(20)]
_large = _hphard(SETS, [1000, 3000, 5000])
_new_markets = grid(nash_cournot, m=100, seed=range(11, 23))
_split = grid(nash_cournot, m=[100, 1000, 10_000, 100_000], seed=range(6, 11), split=True)
# Three of the four markets that reach Table 1's limit. 1000/3 needs tens of millions.
_unsolved = _markets((500, 3), (500, 5), (1000, 2))
_suite = grid(suite, family=list(FAMILIES), seed=range(100, 105))
_smoothed = grid(tomography, seed=2, tv=[2, 5, 10, 20, 40])
_stalling = {"method": "tfbf-l", "project": True, "label": "TFBF-L"}

# Each name is that of a file of records. The tables gain the runs that the paper only describes.
STUDIES: dict[str, list[Study]] = {
    "table1": [protocol.table1().with_methods("aprg-adp-sr", _stalling)],
    "table2": [protocol.table2()],
    "table3": [protocol.table3().with_methods("aprg-adp-sr")],
    "figure2": [_ours(_markets((500, 1)), _each_r, [curves]), Study(_markets((500, 2)), _each_r)],
    "tomography": [protocol.tomography()],
    "written2": [
        _ours(_written(name, m), FIXED, tol=1e-6, max_iter=100_000)
        for name, m in [("C1", 1000), ("C2", [200, 500])]
    ],
    "written3": [_ours(_written(SETS, 1000), ADAPTIVE, tol=1e-10, max_iter=100_000)],
    "equal-steps": [
        _ours(_hphard("C1", 1000), [method], tol=1e-6, step_times_L=step)
        for method, step in _equal_steps
    ],
    "first-step": [_ours(_markets((500, 2)), ADAPTIVE[1:4], step=step) for step in _first_steps],
    "growth-cap": [
        _ours(_markets((500, 2), (1000, 1)), _each_cap),
        _ours(_hphard("C2", 500), _each_cap, tol=1e-10),
        _scan(_each_cap),
    ],
    "choice-of-r": [_ours(_hphard(SETS, 1000), _each_r, tol=1e-10), _scan(_each_r)],
    "noise-draws": [_ours(grid(tomography, seed=[2, 3, 4]), ADAPTIVE[3:], step=1.0, tol=2e-5)],
    "race": [_race()],
    "race-markets": [_ours(_new_markets, ADAPTIVE[1:], tol=1e-6, max_iter=100_000)],
    "split": [_ours(_split, ["aprg-adp"])],
    "accelerated": [
        _ours(_large, ["aprg-acc"], [curves], tol=1e-10),
        _ours(grid(nash_cournot, m=[500, 1000], seed=range(1, 6)), ["aprg-acc"], [curves]),
    ],
    "suite": [_ours(_suite, ["aprg-adp", "aprg-acc", "auto"], max_iter=100_000)],
    "tv-weight": [_ours(_smoothed, ["aprg-adp"], watch=ImageQuality)],
    "flow": [_ours(_large + _hphard("C2", [200, 500]), ["aprg-acc"], [flow], tol=1e-10)],
    "past-the-limit": [_ours(_unsolved, ["aprg-adp"], max_iter=5_000_000)],
}
TABLES = ("table1", "table2", "table3")
PAPERS = (*TABLES, "figure2", "tomography")


def named(only: str) -> list[str]:
    """The names in a list as people type it, such as "Table 2, 3" for table2 and table3."""
    words = re.sub(r"\btables?[ _-]*(?=\d)", "", only.lower()).replace(",", " ").split()
    return list(dict.fromkeys(f"table{word}" if word.isdigit() else word for word in words))


@cache
def runs_of(name: str) -> list[Run]:
    if name not in STUDIES:
        raise ValueError(f"unknown study {name!r}: the studies are {', '.join(STUDIES)}")
    return [replace(run, file=f"{name}.jsonl") for study in STUDIES[name] for run in study.runs()]
