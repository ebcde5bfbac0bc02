"""Everything that goes into figures/, in one call."""

from collections.abc import Callable, Iterable
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from vi_core.paper import figures, tables
from vi_core.paper.execute import execute
from vi_core.paper.results import Results
from vi_core.paper.runs import select


def write_all(results: Results, out: Path) -> None:
    for run in select("tomography"):
        if not results[run].images:  # A resumed run: records keep no images.
            results[run] = execute(run)
    for number in 1, 2, 3:
        tables.write_table(number, results, out)
    tables.write_csv(tables.scorecard(results), out / "scorecard.csv")
    plots = [figures.figure2, figures.figure3, figures.figure4, figures.figure5, figures.figure6]
    plots += [figures.figure7, figures.tomography_images, figures.scorecard_plot]
    write_figures([lambda _: figures.figure1(), *plots], results, out)


def write_figures(
    plots: Iterable[Callable[[Results], Figure]], results: Results, out: Path
) -> None:
    plt.switch_backend("agg")
    with plt.style.context(figures.STYLE):
        for plot in plots:
            figure = plot(results)
            figures.save(figure, out)
            plt.close(figure)
