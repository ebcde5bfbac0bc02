"""The paper's Figures 1 to 7, the tomography images and the scorecard's plot."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from vi_core import problems
from vi_core._base.arrays import Array
from vi_core.methods.style import label, line
from vi_core.paper import plots
from vi_core.paper.plots import count_axis, picture
from vi_core.paper.protocol import ADAPTIVE, FIXED, PLOTTED_MARKETS
from vi_core.paper.published import published
from vi_core.paper.studies import R_GRID
from vi_core.study import Results
from vi_core.study.records import Record, RecordError

STYLE = Path(__file__).with_name("paper.mplstyle")
RELATIVE = r"residual / $(1 + \|M\|)$"
WIDTH = 9
# The two methods whose steps the paper compares.
DUEL = ("aprg-adp", "agraal")
DARK_GREEN = "#004D38"
COMPACT_LEGEND = {"fontsize": 8, "borderaxespad": 0.1, "columnspacing": 1, "handletextpad": 0.4}
# The set and the size of each panel of Figure 5.
PLOTTED_FIXED = (("C1", 3000), ("C2", 500))


def save(figure: Figure, out: Path) -> None:
    """Write a figure as PNG and PDF under its label, with no date, so that a rerun is the same."""
    out.mkdir(parents=True, exist_ok=True)
    figure.savefig(out / f"{figure.get_label()}.png", dpi=170, metadata={"Software": None})
    figure.savefig(out / f"{figure.get_label()}.pdf", dpi=170, metadata={"CreationDate": None})


def write(plots: Iterable[Callable[[], Figure]], out: Path) -> None:
    plt.switch_backend("agg")
    with plt.style.context(STYLE):
        for plot in plots:
            save(figure := plot(), out)
            plt.close(figure)


def source(*records: Record) -> str:
    return "computed now" if all(record.computed_now for record in records) else "recorded"


def panels(name: str, rows: int = 1, columns: int = 2, height: float = 3.6) -> tuple[Figure, Any]:
    figure, axes = plt.subplots(rows, columns, figsize=(WIDTH, height * rows))
    figure.set_label(name)
    return figure, axes


def legend_below(figure: Figure, ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 7))
    for handle in legend.get_lines():
        handle.set_linewidth(1.8)


def curve(ax: Any, record: Record, by: str = "iteration", shaded: bool = True, **look: Any) -> None:
    look = line(record.label) | look
    plots.decay(ax, record.series[by], record.series["residual"], look, shaded=shaded)


def _published_end(ax: Any, ends: list[int], tol: float) -> None:
    look = {"marker": "o", "color": "k", "fillstyle": "none", "linestyle": "", "markersize": 7}
    ax.plot(ends, [tol] * len(ends), label="published count", **look)


def _by_time(ax: Any, records: list[Record], title: str, ylabel: str) -> None:
    if len({record.machine for record in records}) > 1:
        raise RecordError(f"{title}: these runs were not timed on one machine. Renew them all.")
    for record in records:
        curve(ax, record, "seconds")
    ax.set(title=f"{title} ({source(*records)})", xlabel="time (s)", ylabel=ylabel)


def _rotation_path(method: str, iterations: int) -> Array:
    problem = problems.rotation()
    path = [problem.x0]
    problem.solve(method=method, max_iter=iterations, callback=path.append)
    return np.array(path)


def figure1() -> Figure:
    figure, (plane, decay) = panels("fig1_rotation", height=4)
    for method, count in ("averaged-fb", 11), ("aprg", 30):
        path = _rotation_path(method, count)
        plane.plot(*path.T, marker="o", markersize=3, **line(method))
    plane.plot(*path[0], "ks", markersize=5)
    plane.plot(0, 0, "k*", markersize=9)
    plane.set(title=r"(a) Paths with $\tau = 0.99$", xlabel="$u$", ylabel="$v$")
    plane.set_aspect("equal", adjustable="datalim")
    plane.legend(["averaged FB, $x_n$", "aPRG, $y_n$", "start", "solution"], loc="upper right")
    for method in FIXED:
        step = problems.rotation().solve(method=method).history.step[0]
        look = line(method) | {"label": rf"{label(method)}, $\tau$ = {step:.2f}"}
        decay.semilogy(np.linalg.norm(_rotation_path(method, 1000), axis=1), **look)
    decay.set(title="(b) Convergence", xlabel="iteration", ylabel="distance to the solution")
    decay.legend()
    return figure


def figure2(results: Results) -> Figure:
    """A row for the values of r on either side of the paper's, so that no two curves merge."""
    figure, rows = panels("fig2_nash_cournot_r", rows=2, height=2.9)
    looks = {0.005: ("#000000", ":"), 0.01: ("#AA4499", "--"), 0.05: ("#3388CC", "-.")}
    looks |= {0.4: ("#117733", "--"), 0.7: ("#332288", ":")}
    for letters, values, axes in zip(("ab", "cd"), (R_GRID[:4], R_GRID[3:]), rows, strict=True):
        for letter, seed, ax in zip(letters, (1, 2), axes, strict=True):
            shown = {r: results.one(seed=seed, r=r) for r in values}
            for r, record in shown.items():
                color, dashes = looks.get(r, (line("aprg-adp")["color"], "-"))
                curve(ax, record, shaded=False, color=color, linestyle=dashes, label=f"$r$ = {r:g}")
            row = (1, "", 500, seed, "aprg-adp")
            _published_end(ax, [run.iterations for run in published() if run[:5] == row], 1e-8)
            ax.set(title=f"({letter}) $m$ = 500, seed {seed} ({source(*shown.values())})")
            ax.set_ylabel("residual of aPRG-adp")
            count_axis(ax)
        axes[0].legend(loc="upper right")
    for upper, lower in rows.T:
        upper.sharex(lower)
        upper.autoscale()
    return figure


def figure3(results: Results) -> Figure:
    figure, axes = panels("fig3_nash_cournot_time")
    for letter, (m, seed), ax in zip("ab", PLOTTED_MARKETS, axes, strict=True):
        records = [results.one(m=m, seed=seed, method=name) for name in ADAPTIVE[:4]]
        _by_time(ax, records, f"({letter}) $m$ = {m}, seed {seed}", "residual")
    legend_below(figure, axes[0])
    return figure


def _steps_beside(figure: Any, records: list[Record], title: str, side: int) -> Any:
    """A strip of first steps for each run on one side, 0 or 1. Returns the panel on the other."""
    layout = [[record.name, "other"][:: -1 if side else 1] for record in records]
    axes = figure.subplot_mosaic(layout)
    upper, lower = (axes[record.name] for record in records)
    lower.sharey(upper)
    for ax, record in zip((upper, lower), records, strict=True):
        plots.sawtooth(ax, record.series["first_steps"], record.settings["method"], 50)
    # The two means are compared, so one strip holds both.
    lower.lines[-1].set(color=DARK_GREEN, linestyle="--")
    lower.plot(*upper.lines[-1].get_data(), "k", linewidth=1.2, label="aPRG-adp's mean")
    low, high = upper.get_ylim()
    upper.set_ylim(low * (low / high) ** 0.2, high)  # A strip for the legends, under the curves.
    for ax in upper, lower:
        ax.legend(loc="lower right", ncols=3, **COMPACT_LEGEND)
    upper.set(title=f"{title}{upper.get_title('left')}", xlabel="", xticklabels=[])
    return axes["other"]


def figure4(results: Results) -> Figure:
    figure = plt.figure(figsize=(WIDTH, 7.6))
    figure.set_label("fig4_nash_cournot_steps")
    parts = figure.subfigures(2, squeeze=False)
    rows = zip(("ab", "cd"), PLOTTED_MARKETS.items(), np.ravel(parts), strict=True)
    for letters, ((m, seed), window), row in rows:
        records = [results.one(m=m, seed=seed, method=name) for name in DUEL]
        whole = _steps_beside(row, records, f"({letters[0]}) $m$ = {m}, seed {seed}: ", side=0)
        for method, record in zip(DUEL, records, strict=True):
            at = record.series["mean_step_iteration"]
            low, high = plots.edges(at, record.series["mean_step"])
            whole.semilogy(at, np.sqrt(low * high), **line(method))
        whole.set_title(f"({letters[1]}) The whole run ({source(*records)})")
        whole.set_ylabel(f"mean of {window} steps")
        whole.legend()
        count_axis(whole)
    return figure


def figure5(results: Results) -> Figure:
    figure, axes = panels("fig5_hphard_fixed")
    for letter, (feasible, m), ax in zip("ab", PLOTTED_FIXED, axes, strict=True):
        records = results.where(feasible=feasible, m=m).records
        for record in records:
            curve(ax, record, linewidth=1.6)
        _published_end(ax, [r.published.iterations for r in records if r.published], 1e-6)
        ax.set(title=f"({letter}) $C_{feasible[1]}$, $m$ = {m} ({source(*records)})")
        ax.set_ylabel(RELATIVE)
        count_axis(ax)
    legend_below(figure, axes[0])
    return figure


def figure6(results: Results) -> Figure:
    figure, axes = panels("fig6_hphard_adaptive")
    for letter, feasible, ax in zip("ab", ("C1", "C2"), axes, strict=True):
        records = results.where(feasible=feasible, m=5000).records
        _by_time(ax, records, f"({letter}) $C_{feasible[1]}$, $m$ = 5000", RELATIVE)
    legend_below(figure, axes[0])
    return figure


def figure7(results: Results) -> Figure:
    figure = plt.figure(figsize=(WIDTH, 4))
    figure.set_label("fig7_tomography")
    records = [results.one(method=name) for name in DUEL]
    decay = _steps_beside(figure, records, "(b) First 500 steps: ", side=1)
    for record in results.records:
        curve(decay, record, shaded=False)
    decay.set(title="(a) Residual", xlabel="iteration", ylabel=r"$\|F(y_n)\|$")
    decay.legend()
    return figure


def tomography_images(results: Results) -> Figure:
    figure, axes = panels("tomography_images", rows=2, columns=3, height=3.1)
    kept = results.one(method="aprg-adp")
    data = problems.tomography(**kept.settings["instance"]).data
    plots.sinogram(axes[0, 1], data["sinogram"])
    images = {"Phantom": data["phantom"]}
    images[f"aPRG-adp at its best: {kept.series['psnr'].max():.1f} dB"] = kept.series["best"]
    for run in results.records:
        images[f"{run.label} at the end: {run.series['psnr'][-1]:.1f} dB"] = run.series["last"]
    for ax, (title, image) in zip(np.delete(axes, 1), images.items(), strict=False):
        picture(ax, image, title)
        plots.magnify(ax, image)
    return figure


def scorecard_plot(card: Any) -> Figure:
    figure, (counts, gaps, residuals) = panels("scorecard", columns=3, height=3.5)
    for method, marker in zip((*FIXED, *ADAPTIVE[:4]), "vsoPD^o", strict=True):
        rows = card[card.method == label(method)]
        if rows.empty:
            continue
        ended = rows.published_converged
        look = line(method) | {"linestyle": "", "marker": marker, "markersize": 5, "alpha": 0.85}
        published, ours = (
            rows[c][ended].astype(float) for c in ("published_iterations", "iterations")
        )
        counts.loglog(published, ours, **look)
        gaps.semilogx(published, 100 * (ours / published - 1), **look)
        residuals.loglog(rows.published_residual[~ended], rows.residual[~ended], **look)
    ended = card.published_converged
    for row in card[card.verdict == "disagrees"].itertuples():
        ax, column = (counts, "iterations") if row.published_converged else (residuals, "residual")
        at = getattr(row, f"published_{column}"), getattr(row, column)
        ax.annotate("disagrees", at, (-8, 4), textcoords="offset points", ha="right", size=8)
    span = np.array([3e-9, 0.3])
    residuals.fill_between(span, span / 3, span * 3, color="0.88", linewidth=0)
    residuals.plot(span, span, color="0.5", linewidth=0.8, zorder=1)
    counts.plot([900, 6e5], [900, 6e5], color="0.5", linewidth=0.8, zorder=1)
    gaps.axhline(0, color="0.5", linewidth=0.8, zorder=1)
    counts.set(title=f"(a) The {ended.sum()} runs that converged", ylabel="our iterations")
    gaps.set(title="(b) The same, magnified", ylabel="our count − published (%)")
    residuals.set(title=f"(c) The {(~ended).sum()} that did not", ylabel="our final residual")
    counts.set_xlabel("published iterations")
    gaps.set_xlabel("published iterations")
    residuals.set_xlabel("published final residual")
    legend_below(figure, counts)
    return figure


STUDY_OF = {figure2: "figure2", figure3: "table1", figure4: "table1", figure5: "table2"}
STUDY_OF |= {figure6: "table3", figure7: "tomography", tomography_images: "tomography"}
