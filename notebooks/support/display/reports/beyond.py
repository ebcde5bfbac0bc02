"""The recorded runs of what is not from the paper, for notebooks 08 and 11."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from support.display import page

import vi_core as vi
from vi_core._base.arrays import Array
from vi_core.methods.style import label, line
from vi_core.paper import figures
from vi_core.paper.execute import ImageQuality
from vi_core.paper.results import recall
from vi_core.paper.suite import HELD_OUT

PAIR = ["aprg-adp", "aprg-acc"]
# Never the runs that `make reproduce` has just computed: these counts are printed with no ≈.
packaged = cache(recall)


def market_count(m: int, seed: int, method: str, measure: str = "evaluations") -> str:
    """What a recorded run of aPRG-adp or aPRG-acc took on one of the paper's markets."""
    run = packaged().one("table1", "accelerated", problem="nash_cournot", m=m, seed=seed, method=method)
    return f"{getattr(run, measure):,}" if run.converged else "unsolved"


def split_counts() -> Array:
    """Show the split model's iterations by the market's size, and return them all. A failure counts as inf."""
    runs = packaged().frame("split")
    rows = [
        (
            f"{m:,}",
            f"{part.converged.sum()} of {len(part)}",
            f"{part.iterations.min():,} to {part.iterations.max():,}",
        )
        for m, part in runs.groupby("m")
    ]
    page.table(["firms", "solved", "iterations (recorded)"], rows)
    return np.where(runs.converged, runs.iterations, np.inf)


def acceleration_figure() -> Figure:
    figure, axes = figures.panels("beyond_acceleration")
    for letter, feasible, ax in zip("ab", ("C1", "C2"), axes, strict=True):
        plain, fast = (packaged().one("table3", "accelerated", feasible=feasible, m=5000, method=m) for m in PAIR)
        figures.curve(ax, plain, "evaluations")
        figures.curve(ax, fast, "evaluations", label="aPRG-acc (not from the paper)")
        ax.set_title(f"({letter}) HpHard on $C_{feasible[1]}$, $m$ = 5000 (recorded)")
        ax.set(xlabel="calls of $F$", ylabel=figures.RELATIVE)
    axes[0].legend()
    return figure


def gains() -> list[float]:
    """Show the work of aPRG-adp and aPRG-acc on the rotation and on HpHard, and return the ratios."""
    pairs = {"rotation": [vi.problems.rotation().solve(method=name).nfev for name in PAIR]}
    for run in packaged().frame("accelerated", problem="hphard").itertuples():
        plain = packaged().one("table3", feasible=run.feasible, m=run.m, method="aprg-adp")
        pairs[f"HpHard {run.instance} (recorded)"] = [plain.evaluations, run.evaluations]
    rows = [(name, f"{slow:,}", f"{fast:,}", f"{slow / fast:.1f}") for name, (slow, fast) in pairs.items()]
    page.table(["problem", *(f"calls of F by {label(name)}" for name in PAIR), "gain"], rows)
    return [slow / fast for slow, fast in pairs.values()]


def _suite() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The calls of F by problem and method, and whether each run converged."""
    runs = packaged().frame("suite").pivot(index=["family", "seed"], columns="method")
    return runs.evaluations.astype(float), runs.converged.astype(bool)


def _profile(ax: Any, costs: pd.DataFrame) -> None:
    """A performance profile. `costs` has a row for each problem, and inf for a failure."""
    ratios = costs.div(costs.min(axis=1), axis=0).fillna(np.inf)
    finite = ratios[ratios < np.inf]
    end = 1.3 * finite.max().max()
    for method in costs:
        steps = [1, *sorted(finite[method].dropna()), end]
        ax.step(steps, [(ratios[method] <= s).mean() for s in steps], where="post", **line(method))
    ax.set(xscale="log", xlim=(1, end), ylim=(0, 1.02), ylabel="share of the problems solved")
    ax.set_xlabel("calls of $F$, as a multiple of the better method's")
    ax.xaxis.set_major_formatter("{x:g}")


def suite_figure() -> Figure:
    work, solved = (frame[PAIR] for frame in _suite())
    figure, (left, right) = figures.panels("beyond_suite")
    left.loglog([20, 2e5], [20, 2e5], color="0.5", linewidth=0.8, label="equal work")
    both = solved.all(axis=1)
    for rows, marker, name in (both, "o", "both solve it"), (~both, "x", "one reaches the iteration limit"):
        left.loglog(*work[rows].to_numpy().T, marker, color="k", markersize=4, label=name)
    left.set(xlabel="calls of $F$ by aPRG-adp", ylabel="calls of $F$ by aPRG-acc")
    left.set_title(f"(a) {len(work)} problems (recorded)")
    _profile(right, work.where(solved, np.inf))
    right.set_title("(b) Performance profile")
    left.legend()
    right.legend(loc="lower right")
    return figure


def on_the_suite(method: str, rival: str) -> tuple[Array, bool]:
    """Show the work of `method` over its rival's by family. Returns every ratio, and whether it solved all."""
    work, solved = _suite()
    ratio = work[method] / work[rival]
    rows = [
        (
            family + " (held out)" * (family in HELD_OUT),
            *(solved.loc[family, name].sum() for name in (rival, method)),
            f"{ratio[family].median():.2f}",
            f"{ratio[family].max():.2f}",
        )
        for family in ratio.groupby("family").median().sort_values(kind="stable").index
    ]
    solves = (f"{label(name)} solves" for name in (rival, method))
    page.table(["family (recorded)", *solves, "median ratio of the work", "worst ratio"], rows)
    page.say(
        f"Over all {len(ratio)} problems the median ratio is {ratio.median():.2f}, and the worst is {ratio.max():.2f}."
        f" On {(ratio > 1).sum()} of them, {label(method)} does more work than {label(rival)}."
    )
    return ratio.to_numpy(), bool(solved[method].all())


def tv_trials() -> dict[float, float]:
    """The final PSNR for each weight of the total variation, on the noise of seed 2."""
    weights = packaged().frame("tv-weight").tv
    return {tv: packaged().one("tv-weight", tv=tv).series["psnr"][-1] for tv in weights}


@cache  # Half a minute, which a second Run All need not spend again.
def full_size_scans(weight: float) -> dict[str, Array]:
    """The phantom, its sinogram, and the images from the paper's model and from total variation."""
    smooth = vi.problems.tomography(tv=weight)
    assert isinstance(smooth, vi.problems.Saddle)
    images = {"tv": smooth.split(smooth.solve(method="aprg-adp", max_iter=500))[0]}
    del smooth  # Its matrix is large.
    plain = vi.problems.tomography()
    plain.solve(step=1.0, callback=(quality := ImageQuality(plain)))
    return images | quality.images | {name: plain.data[name] for name in ("phantom", "sinogram")}
