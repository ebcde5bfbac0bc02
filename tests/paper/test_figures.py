"""What each of the paper's figures holds, read as a reader would: by its legend and its axes.

The expected values come from closed forms, from plain solves, and from the stored files read here
as JSON and CSV. None passes through the code that selects or draws.
"""

import csv
import json
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from skimage.metrics import peak_signal_noise_ratio

import vi_core as vi
from vi_core import paper
from vi_core.paper import figures, tables
from vi_core.paper.archive import recorded
from vi_core.paper.studies import TABLES
from vi_core.study import Results
from vi_core.study.records import RecordError

PAPER = Path(vi.__file__).parent / "paper"
RELATIVE = r"residual / $(1 + \|M\|)$"
DUEL = ["aPRG-adp", "aGRAAL"]


def changed(results, record, **fields):
    return Results([replace(r, **fields) if r is record else r for r in results.records])


@pytest.fixture(autouse=True)
def in_the_papers_style():
    with plt.style.context(figures.STYLE):
        yield
    plt.close("all")


@cache
def lines_of(study):
    text = (PAPER / "recorded" / f"{study}.jsonl").read_text("utf-8")
    return [json.loads(line) for line in text.splitlines()]


def record_of(study, method, **wanted):
    def matches(settings):
        given = settings["instance"] | settings["options"]
        return settings["method"] == method.lower() and wanted.items() <= given.items()

    (record,) = (record for record in lines_of(study) if matches(record["settings"]))
    return record


def stored(study, method, **wanted):
    series = record_of(study, method, **wanted)["series"]
    return {name: np.array(values) for name, values in series.items()}


def printed(**wanted):
    with (PAPER / "published.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if all(row[key] == str(value) for key, value in wanted.items())]


def by_legend(ax, legend=None):
    """Each entry of the legend, with the one line that looks like its sample."""

    def look(line):
        return to_rgb(line.get_color()), line.get_linestyle(), line.get_marker()

    legend = legend or ax.get_legend()
    found = {}
    for sample, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
        (line,) = (line for line in ax.lines if look(line) == look(sample))
        found[text.get_text()] = line
    return found


def titled(figure, start):
    (ax,) = (ax for ax in figure.axes if ax.get_title("left").startswith(start))
    return ax


def assert_axes(ax, xlabel, ylabel, scales=("linear", "log")):
    """The names and scales of the axes, which run the usual way and hide no point."""
    assert (ax.get_xlabel(), ax.get_ylabel()) == (xlabel, ylabel)
    assert (ax.get_xscale(), ax.get_yscale()) == scales
    lows, highs = np.transpose([ax.get_xlim(), ax.get_ylim()])
    for line in ax.lines:
        if line.get_transform() == ax.transData:
            assert line.get_visible()
            assert (lows <= line.get_xydata()).all() and (line.get_xydata() <= highs).all()


def assert_counts_in_thousands(ax):
    assert [ax.xaxis.get_major_formatter()(count) for count in (500, 25_000)] == ["500", "25k"]


def nearby(extreme, values):
    """The least or the greatest value within a fortieth of the series on either side."""
    return extreme(values, len(values) // 20, mode="nearest")


def assert_follows(line, x, y):
    """The line has the series' ends, and stays in the band in which the series swings."""
    assert_array_equal(line.get_xdata(), x)
    drawn = line.get_ydata()
    assert_allclose(drawn[[0, -1]], y[[0, -1]], rtol=1e-9)
    assert (drawn >= nearby(minimum_filter1d, y) * (1 - 1e-9)).all()
    assert (drawn <= nearby(maximum_filter1d, y) * (1 + 1e-9)).all()


def assert_lower_envelope(line, x, y):
    assert_follows(line, x, y)
    assert (nearby(minimum_filter1d, line.get_ydata()) <= y * (1 + 1e-9)).all()


def assert_shaded_envelope(line, x, y):
    assert_lower_envelope(line, x, y)
    color = to_rgb(line.get_color())
    (band,) = (b for b in line.axes.collections if to_rgb(b.get_facecolor()[0]) == color)
    corners = band.get_paths()[0].vertices
    top = np.array([corners[corners[:, 0] == at, 1].max() for at in x])
    assert (nearby(maximum_filter1d, top) >= y * (1 - 1e-9)).all()
    assert (top <= nearby(maximum_filter1d, y) * (1 + 1e-9)).all()


def on_the_rotation(method, tau, count):
    """The first points from 1 + i, as powers of the method's matrix. There F multiplies by i."""
    step = 1j * tau
    matrix = {
        "averaged FB": [[1 - step / 2, 0], [0, 0]],
        "PRG": [[1 - 2 * step, step], [1, 0]],  # On yₙ and yₙ₋₁; the next two on yₙ and xₙ.
        "GRAAL": [[-step, 1], [-step * 0.6 / 1.6, 1]],
        "aPRG": [[-step, 1], [-step / 2, 1]],
    }[method]
    return np.array([np.linalg.matrix_power(matrix, n)[0].sum() * (1 + 1j) for n in range(count)])


def test_figure_1a_has_the_closed_form_paths():
    ax = titled(figures.figure1(), r"(a) Paths with $\tau = 0.99$")
    lines = by_legend(ax)
    assert list(lines) == ["averaged FB, $x_n$", "aPRG, $y_n$", "start", "solution"]
    for method, letter, count in ("averaged FB", "x", 12), ("aPRG", "y", 31):
        drawn = lines[f"{method}, ${letter}_n$"].get_xydata()
        assert_allclose(drawn @ [1, 1j], on_the_rotation(method, 0.99, count))
    assert_array_equal(lines["start"].get_xydata(), [[1, 1]])
    assert_array_equal(lines["solution"].get_xydata(), [[0, 0]])
    assert_axes(ax, "$u$", "$v$", ("linear", "linear"))
    assert ax.get_aspect() == 1


def test_figure_1b_has_the_closed_form_distances():
    ax = titled(figures.figure1(), "(b)")
    lines = by_legend(ax)
    for method, tau in ("PRG", np.sqrt(2) - 1), ("GRAAL", 0.8), ("aPRG", 0.99):
        distances = abs(on_the_rotation(method, tau, 200))
        solved = np.argmax(distances <= 1e-8)
        line = lines.pop(rf"{method}, $\tau$ = {tau:.2f}")
        assert_array_equal(line.get_xdata(), range(solved + 1))
        assert_allclose(line.get_ydata(), distances[: solved + 1])
    assert not lines
    assert_axes(ax, "iteration", "distance to the solution")


def test_figure_2_has_a_curve_for_each_r():
    figure = figures.figure2(recorded("figure2"))
    for letters, values in ("ab", (0.005, 0.01, 0.05, 0.1)), ("cd", (0.1, 0.4, 0.7)):
        legend = titled(figure, f"({letters[0]})").get_legend()
        for letter, seed in zip(letters, (1, 2), strict=True):
            ax = titled(figure, f"({letter}) $m$ = 500, seed {seed} (recorded)")
            lines = by_legend(ax, legend)
            for r in values:
                run = stored("figure2", "aprg-adp", m=500, seed=seed, r=r)
                assert_lower_envelope(lines.pop(f"$r$ = {r}"), run["iteration"], run["residual"])
            (row,) = printed(table=1, m=500, seed=seed, method="aPRG-adp")
            ring = lines.pop("published count").get_xydata()
            assert_array_equal(ring, [[int(row["iterations"]), 1e-8]])
            assert not lines
            assert_axes(ax, "iteration", "residual of aPRG-adp")
            assert_counts_in_thousands(ax)


def assert_race_by_time(ax, methods, study, **instance):
    lines = by_legend(ax, *ax.figure.legends)
    assert list(lines) == methods
    for method, line in lines.items():
        run = stored(study, method, **instance)
        assert_shaded_envelope(line, run["seconds"], run["residual"])


def test_figure_3_has_the_markets_residuals_by_time():
    figure = figures.figure3(recorded("table1"))
    for letter, m, seed in ("a", 500, 1), ("b", 1000, 2):
        ax = titled(figure, f"({letter}) $m$ = {m}, seed {seed} (recorded)")
        assert_race_by_time(ax, ["TFBF-L", "FRB-L", "aGRAAL", "aPRG-adp"], "table1", m=m, seed=seed)
        assert_axes(ax, "time (s)", "residual")


def test_a_figure_refuses_times_from_two_machines():
    results = recorded("table1")
    record = results.one(m=500, seed=1, method="agraal")
    with pytest.raises(RecordError, match="one machine"):
        figures.figure3(changed(results, record, environment=record.environment | {"cpu": "x"}))


def assert_step_strips(upper, runs):
    """Two strips on one scale: each has 500 steps and their mean, and the lower has both means."""
    siblings = upper.get_shared_y_axes().get_siblings(upper)
    (lower,) = (ax for ax in siblings if ax is not upper)
    assert upper.get_title("left").endswith(": aPRG-adp") and lower.get_title("left") == "aGRAAL"
    for ax, run in zip((upper, lower), runs, strict=True):
        steps, mean = (by_legend(ax)[name] for name in ("each step", "mean of 50"))
        assert_array_equal(steps.get_xydata().T, [range(1, 501), run["first_steps"]])
        means = [run["first_steps"][n - 50 : n].mean() for n in range(50, 501)]
        assert_allclose(mean.get_xydata().T, [range(50, 501), means])
        assert_axes(ax, "iteration" if ax is lower else "", r"step $\tau_n$")
    borrowed = by_legend(lower)["aPRG-adp's mean"]
    assert_array_equal(borrowed.get_xydata(), upper.lines[1].get_xydata())
    return [ax.lines[0].get_color() for ax in (upper, lower)]


def test_figure_4_has_the_steps_and_their_means():
    figure = figures.figure4(recorded("table1"))
    for letters, m, seed, window in ("ab", 500, 1, 100), ("cd", 1000, 2, 300):
        runs = [stored("table1", method, m=m, seed=seed) for method in DUEL]
        colors = assert_step_strips(titled(figure, f"({letters[0]}) $m$ = {m}, seed {seed}"), runs)
        ax = titled(figure, f"({letters[1]}) The whole run")
        lines = by_legend(ax)
        assert list(lines) == DUEL and [line.get_color() for line in lines.values()] == colors
        for line, run in zip(lines.values(), runs, strict=True):
            assert run["mean_step_iteration"][0] == window
            assert_follows(line, run["mean_step_iteration"], run["mean_step"])
            # The series is the extremes of its stretches, and the line runs midway between them.
            above = np.mean(run["mean_step"] > line.get_ydata())
            assert 0.4 < above < 0.6
        assert_axes(ax, "iteration", f"mean of {window} steps")
        assert_counts_in_thousands(ax)


def test_figure_5_ends_each_curve_at_its_published_count():
    figure = figures.figure5(recorded("table2"))
    for letter, feasible, m in ("a", "C1", 3000), ("b", "C2", 500):
        ax = titled(figure, f"({letter}) $C_{feasible[1]}$, $m$ = {m} (recorded)")
        lines = by_legend(ax, *figure.legends)
        counts = {
            row["method"]: int(row["iterations"]) for row in printed(table=2, set=feasible, m=m)
        }
        rings = lines.pop("published count").get_xydata()
        assert_array_equal(rings, [[count, 1e-6] for count in counts.values()])
        assert list(lines) == ["PRG", "GRAAL", "aPRG"]
        for method, line in lines.items():
            run = stored("table2", method, feasible=feasible, m=m)
            assert_shaded_envelope(line, run["iteration"], run["residual"])
            assert line.get_xdata()[-1] == counts[method]
        assert_axes(ax, "iteration", RELATIVE)
        assert_counts_in_thousands(ax)


def test_figure_6_has_hphards_residuals_by_time():
    figure = figures.figure6(recorded("table3"))
    methods = ["TFBF-L", "FRB-L", "aGRAAL", "aPRG-adp", "aPRG-adp-sr"]
    for letter, feasible in ("a", "C1"), ("b", "C2"):
        ax = titled(figure, f"({letter}) $C_{feasible[1]}$, $m$ = 5000 (recorded)")
        assert_race_by_time(ax, methods, "table3", feasible=feasible, m=5000)
        assert_axes(ax, "time (s)", RELATIVE)


def test_figure_7_has_the_scans_residuals_and_steps():
    figure = figures.figure7(recorded("tomography"))
    ax = titled(figure, "(a) Residual")
    lines = by_legend(ax)
    assert list(lines) == ["aGRAAL", "aPRG-adp", "aPRG-adp-sr"]
    for method, line in lines.items():
        assert_lower_envelope(line, range(1, 1001), stored("tomography", method)["residual"])
    assert_axes(ax, "iteration", r"$\|F(y_n)\|$")
    runs = [stored("tomography", method) for method in DUEL]
    colors = assert_step_strips(titled(figure, "(b) First 500 steps"), runs)
    assert colors == [lines[method].get_color() for method in DUEL]


def test_the_figure_of_images_shows_each_reconstruction_with_its_psnr():
    """Records keep no images, so this one is drawn from a small scan."""
    scan = vi.problems.tomography(50, 25)
    figure = figures.tomography_images(paper.tomography(size=50, angles=25).run())

    phantom = scan.data["phantom"]
    psnr = partial(peak_signal_noise_ratio, phantom, data_range=1)
    expected = {"Phantom": phantom}
    for method in "aGRAAL", "aPRG-adp", "aPRG-adp-sr":
        images = []
        scan.solve(method=method.lower(), step=1.0, callback=images.append)
        expected[f"{method} at the end: {psnr(images[-1]):.1f} dB"] = images[-1]
        if method == "aPRG-adp":
            best = max(images, key=psnr)
            assert best is not images[-1]
            expected[f"{method} at its best: {psnr(best):.1f} dB"] = best
    for title, image in expected.items():
        ax = titled(figure, title)
        (whole,), (inset,) = ax.images, ax.child_axes[0].images
        assert_array_equal(whole.get_array(), image)
        assert_array_equal(inset.get_array(), image[35:44, 20:29])
        assert (whole.get_clim(), whole.get_cmap().name, whole.origin) == ((0, 1), "gray", "upper")

    ax = titled(figure, "Noisy sinogram")
    assert_array_equal(ax.images[0].get_array(), scan.data["sinogram"])
    assert_axes(ax, "detector cell", "angle (degrees)", ("linear", "linear"))
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 50), (180, 0))


def test_the_scorecard_figure_sets_our_numbers_against_the_published_ones():
    figure = figures.scorecard_plot(tables.scorecard(map(recorded, TABLES)))
    counts = titled(figure, f"(a) The {len(printed(converged='yes'))} runs that converged")
    gaps = titled(figure, "(b)")
    residuals = titled(figure, f"(c) The {len(printed(converged='no'))} that did not")
    marks = {ax: by_legend(ax, *figure.legends) for ax in (counts, gaps, residuals)}
    assert marks[counts].keys() == {row["method"] for row in printed()}
    for method in marks[counts]:
        expected = {ax: [] for ax in marks}
        for row in printed(method=method):
            instance = {"m": int(row["m"]), "seed": int(row["seed"])}
            instance |= {"feasible": row["set"]} if row["set"] else {}
            ours = record_of(f"table{row['table']}", method, **instance)
            theirs = int(row["iterations"])
            if row["converged"] == "yes":
                expected[counts].append([theirs, ours["iterations"]])
                expected[gaps].append([theirs, (ours["iterations"] - theirs) / theirs * 100])
            else:
                expected[residuals].append([float(row["residual"]), ours["residual"]])
        for ax, points in expected.items():
            assert_allclose(sorted(marks[ax][method].get_xydata().tolist()), sorted(points))

    assert_axes(counts, "published iterations", "our iterations", ("log", "log"))
    assert_axes(gaps, "published iterations", "our count − published (%)", ("log", "linear"))
    assert_axes(residuals, "published final residual", "our final residual", ("log", "log"))
    for ax in counts, residuals:
        assert_array_equal(*ax.lines[-1].get_data())
        assert not ax.texts
    assert_array_equal(gaps.lines[-1].get_ydata(), [0, 0])
    x, y = residuals.collections[0].get_paths()[0].vertices.T
    assert_allclose(abs(np.log(y / x)), np.log(3))


def test_the_scorecard_figure_points_at_a_run_that_disagrees():
    results = recorded("table2")
    results = changed(results, results.one(m=200, method="aprg"), iterations=15_000)
    results = changed(results, results.one(feasible="C2", m=1000, method="prg"), residual=1e-3)
    counts, _, residuals = figures.scorecard_plot(tables.scorecard([results])).axes
    for ax, point in (counts, (14_778, 15_000)), (residuals, (4.2e-6, 1e-3)):
        assert [(note.get_text(), note.xy) for note in ax.texts] == [("disagrees", point)]
