"""The paper's four experiments, with the settings that give its tables."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vi_core import problems
from vi_core.methods.style import label
from vi_core.paper.measures import ImageQuality, steps
from vi_core.paper.published import Published, published
from vi_core.paper.subspace import SubspaceAffine
from vi_core.study import Study, grid
from vi_core.study.instances import listed
from vi_core.study.run import Run, curves

RECORDS = Path(__file__).parent / "recorded"
FIXED = ("prg", "graal", "aprg")
ADAPTIVE = ("tfbf-l", "frb-l", "agraal", "aprg-adp", "aprg-adp-sr")
# The markets of Figures 3 and 4, with the window of each one's moving mean.
PLOTTED_MARKETS = {(500, 1): 100, (1000, 2): 300}
# These take seconds, and so are computed. The others take minutes, and so are read.
SHORT_MARKETS = ((500, 2), (500, 4), (1000, 1), (1000, 4), (1000, 5))
# On HpHard the subspace product pays from this size and this count on. It spends the first
# thousands of iterations on finding its directions.
SUBSPACE_SIZE = 1000
SUBSPACE_ITERATIONS = 5000


def table1(*, m: Any = (500, 1000), seed: Any = range(1, 6)) -> Study:
    """Table 1: FRB-L, aGRAAL and aPRG-adp on markets of m firms, to a residual of 1e-8.

    Example:
        >>> paper.table1(m=[100], seed=range(20))
        <Study: 20 problems × ['FRB-L', 'aGRAAL', 'aPRG-adp'], tol=1e-08, max_iter=500000>
    """
    markets = grid(problems.nash_cournot, m=m, seed=seed)
    return Study(markets, ADAPTIVE[1:4], tol=1e-8, max_iter=500_000).with_plan(_on_a_market)


def table2(*, m: Any = None, feasible: Any = ("C1", "C2"), seed: Any = 1) -> Study:
    """Table 2: PRG, GRAAL and aPRG on HpHard, with fixed steps, to a relative residual of 1e-6.

    By default m is 1000, 3000 and 5000 on C1, and 200, 500 and 1000 on C2.

    Example:
        >>> paper.table2(m=[200], feasible=["C2"]).run(progress=False).frame().iterations.tolist()
        [18022, 24633, 14778]
    """
    return _hphard(2, FIXED, 1e-6, m, feasible, seed)


def table3(*, m: Any = None, feasible: Any = ("C1", "C2"), seed: Any = 1) -> Study:
    """Table 3: TFBF-L, FRB-L, aGRAAL and aPRG-adp on HpHard, to a relative residual of 1e-10.

    By default m is 1000, 3000 and 5000.

    Example:
        >>> paper.table3(m=[200]).with_methods("auto").run(progress=False)
        <Results: 10 runs, 10 solved, 10 computed now>
    """
    return _hphard(3, ADAPTIVE[:4], 1e-10, m, feasible, seed)


def tomography(*, seed: Any = 1, **values: Any) -> Study:
    """Figure 7: 1000 iterations of aGRAAL and of both aPRG rules on a scan, from the step 1.

    `size` and `angles` choose another scanner than that of `problems.tomography`.

    Example:
        >>> paper.tomography(size=[32, 64], angles=[16])
        <Study: 2 problems × ['aGRAAL', 'aPRG-adp', 'aPRG-adp-sr'], step=1.0>
    """
    scans = grid(problems.tomography, **values, seed=seed)
    kept = {"measures": (curves, partial(steps, 50)), "watch": ImageQuality}
    return Study(scans, ADAPTIVE[2:], step=1.0).with_plan(partial(replace, **kept))


def _hphard(table: int, methods: Any, tol: float, m: Any, sets: Any, seed: Any) -> Study:
    instances = []
    for name in listed(sets):
        if name not in ("C1", "C2"):
            raise ValueError(f"feasible must be 'C1' or 'C2', not {name!r}")
        sizes = sorted({row.m for row in published() if row[:2] == (table, name)})
        instances += grid(problems.hphard, feasible=name, m=sizes if m is None else m, seed=seed)
    return Study(instances, methods, tol=tol, max_iter=100_000).with_plan(
        partial(_on_hphard, table)
    )


def _in_table(table: int, run: Run) -> tuple[Run, Published | None]:
    """The run with its published row. If it is the paper's, also the row that gives its length."""
    columns = run.instance.columns
    place = table, columns.get("feasible", ""), columns["m"], columns["seed"]
    rows: dict[Any, Published] = {row.method: row for row in published() if row[:4] == place}
    if run.method not in (*FIXED, *ADAPTIVE) or run.label != label(str(run.method)):
        return run, None
    run = replace(run, published=rows.get(run.method), file=f"table{table}.jsonl")
    return run, run.published or rows.get("aprg-adp")


def _on_a_market(run: Run) -> Run:
    run, row = _in_table(1, run)
    if not row:
        return run
    stalls = run.method == "tfbf-l"
    if window := PLOTTED_MARKETS.get((row.m, row.seed)):
        run = replace(run, measures=(curves, partial(steps, window)))
    # Of the runs that the paper only describes, fewer are worth the reader's wait.
    short = (row.m, row.seed) in SHORT_MARKETS and (run.published or row.iterations < 50_000)
    archive = None if short and not stalls else RECORDS
    return replace(run, archive=archive, timed=bool(window) or (row.converged and not stalls))


def _on_hphard(table: int, run: Run) -> Run:
    run, row = _in_table(table, run)
    if not row:
        return run
    if row.m >= SUBSPACE_SIZE and row.iterations >= SUBSPACE_ITERATIONS:
        run = replace(run, shortcut=SubspaceAffine)
    short = row.m <= 1000 or (row.m == 3000 and row.iterations < 3000)
    return replace(run, archive=None if short else RECORDS, timed=(table, row.m) == (3, 5000))
