"""The evidence of notebook 07 that is read from recorded runs."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from support.display import page
from support.display.page import about
from support.display.reports.paper import recalled

from vi_core.methods.style import label, line
from vi_core.paper import figures, tables
from vi_core.paper.published import COUNT_TOLERANCE
from vi_core.paper.runs import ADAPTIVE, FIXED, select


def _card() -> pd.DataFrame:
    return tables.scorecard(recalled())


def published_iterations(m: int, seed: int, method: str) -> int:
    """The count in the paper's Table 1."""
    (run,) = select("table1", m=m, seed=seed, method=method)
    assert run.published
    return run.published.iterations


def agreement() -> None:
    """Count the agreeing runs of each table. `make reproduce` also writes the scorecard's file."""
    card = _card()
    if out := page.folder("output_dir"):
        tables.write_csv(card, out / "scorecard.csv")
    rows = [(f"Table {n}", len(part), (part.verdict == "agrees").sum()) for n, part in card.groupby("table")]
    page.table(["", "published runs", "of which agree"], [*rows, ("all", len(card), sum(row[2] for row in rows))])
    unsolved = card[~card.published_converged.astype(bool)]
    ratios, luck = unsolved.eval("residual / published_residual"), unsolved.eval("residual / median_last_300")
    page.say(
        f"The {len(ratios)} runs that reach the iteration limit end at {ratios.min():.2f} to {ratios.max():.2f}"
        " times the published residual. A residual oscillates, so its last value could be a matter of luck. But ours"
        f" are {luck.min():.2f} to {luck.max():.2f} times their own median over the last 300 iterations."
    )


def _first_steps() -> list[tuple[str, int, pd.DataFrame]]:
    """For each method: its published count, and its runs with their gap from that, in percent."""
    found = []
    for method, runs in recalled().frame("first-step").groupby("method", sort=False):
        paper = published_iterations(500, 2, method)
        found.append((method, paper, runs.assign(gap=100 * (runs.iterations / paper - 1))))
    return found


def first_step_figure() -> Figure:
    figure, axes = plt.subplots(1, 3, figsize=(figures.WIDTH, 3), sharey=True)
    for ax, (method, _, runs) in zip(axes, _first_steps(), strict=True):
        allowed = 100 * COUNT_TOLERANCE[method]
        ax.axhspan(-allowed, allowed, color="0.92")
        ax.axhline(0, color="0.5", linewidth=0.8)
        ax.semilogx(runs.step, runs.gap, "o", color=line(method)["color"], markersize=5)
        ax.set(title=label(method), xlabel="first step")
    axes[0].set_ylabel("our count − published (%)")
    return figure


def first_step_table() -> None:
    rows = [
        (
            label(method),
            f"{paper:,}",
            f"{runs.iterations.min():,} to {runs.iterations.max():,}",
            f"{(runs.gap.abs() <= 100 * COUNT_TOLERANCE[method]).sum()} of {len(runs)}",
            (runs.gap < 0).sum(),
        )
        for method, paper, runs in _first_steps()
    ]
    page.table(["market 500/2", "published", "ours", "within the tolerance", "below the published count"], rows)


def mean_ratios() -> None:
    card = _card()
    solved = card[card.published_converged.astype(bool) & card.method.isin(["aGRAAL", "aPRG-adp"])]
    ratios = (solved.iterations / solved.published_iterations).groupby(solved.method)
    rows = [
        (name, len(part), *(about(v, ".3f") for v in part.agg(["min", "mean", "max"]))) for name, part in ratios
    ]
    page.table(["our count divided by the published one", "solved instances", "least", "mean", "greatest"], rows)


def as_written(number: int) -> None:
    """Table 2 or 3 on the instances that the paper ran, beside those that its text describes."""
    methods, measure = (FIXED, "iterations") if number == 2 else (ADAPTIVE[:4], "evaluations")
    mark, rows = "{:,}".format if number == 2 else about, []
    for name in recalled().frame(f"written{number}").instance.unique():
        for version, study in ("as run", f"table{number}"), ("as written", f"written{number}"):
            runs = recalled().frame(study).query("instance == @name").set_index("method").loc[list(methods)]
            cells = [("" if run.converged else "over ") + mark(getattr(run, measure)) for run in runs.itertuples()]
            first = runs.sort_values(["converged", measure, "residual"], ascending=[False, True, True]).index[0]
            rows.append([name, version, *cells, label(first)])
    page.table(["iterations" if number == 2 else "calls of F", "version", *map(label, methods), "winner"], rows)


def equal_steps() -> None:
    runs = recalled()
    rows = [
        (m, s, runs.one("table2", feasible="C1", m=1000, method=m).iterations)
        for m, s in [("aprg", 1.0), ("prg", 0.41)]
    ]
    rows += [(r.method, r.step_times_L, r.iterations) for r in runs.frame("equal-steps").itertuples()]
    shown = sorted((label(method), step, f"{count:,}") for method, step, count in rows if method != "graal")
    page.table(["HpHard on C1, m = 1000", "step × ‖M‖", "iterations"], shown)


def image_quality() -> None:
    rows = []
    for method in ADAPTIVE[2:]:
        record = recalled().one("tomography", method=method)
        psnr = record.series["psnr"]
        assert psnr.argmax() < 400 and psnr[-1] < psnr.max() - 1, "the image should be best early on"
        scores = (about(value, ".1f") + " dB" for value in (psnr.max(), psnr.max() - psnr[-1]))
        rows.append((label(method), about(record.tail_median, ".1e"), *scores))
    page.table(["method", "median residual of the last 300 iterations", "best image", "lost by the end"], rows)
