"""Tables 1 to 3 in the paper's layout: a row for each instance, and a group of columns for each method."""

from typing import Any

import pandas as pd
from IPython.display import display
from support.display import page
from support.display.page import about

from vi_core.paper import tables
from vi_core.study import Results


def entries(run: Any) -> dict[str, tuple[str, str]]:
    """Our entry and the paper's, in each of the columns that this run has."""
    # Rounding moves every adaptive count: in a line search, one test that tips the other way.
    adaptive = run.table != 2
    count = about(run.iterations) if adaptive and run.converged else f"{run.iterations:,}"
    if run.verdict != "agrees":
        count += " DISAGREES"
    found = {
        "Iter": (count, f"{run.published_iterations:,}"),
        "Time": ("–" if run.subspace_product else about(run.seconds, ".1f") + " s", f"{run.published_seconds} s"),
    }
    if not pd.isna(run.linesearch_trials):
        found["#LS"] = about(run.linesearch_trials), f"{run.published_linesearch_trials:,}"
    if run.table != 3:
        ours = about(run.residual, ".1e") if adaptive else f"{run.residual:.1e}"
        paper = "solved" if run.published_converged else f"{run.published_residual:.1e}"
        found["Residual"] = "solved" if run.converged else ours, paper
    return found


def _cell(method: str, column: str, values: tuple[str, str]) -> str:
    """On a phone the site has no room for the table's head, and labels each cell with its `data-name`."""
    name = f"{method} {column}" if column == "Iter" else column
    # The text's own colour, faded, is a grey that suits a light page and a dark one.
    return f'<td data-name="{name}">{values[0]}<br><span style="opacity: 0.68">{values[1]}</span></td>'


def paper_table(results: Results) -> None:
    """Show the published runs of one table. `make reproduce` also writes its files."""
    if out := page.folder("output_dir"):
        tables.write_table(results, out)
    published = tables.scorecard([results])
    keys = ["m", "seed"] if published.table.iloc[0] == 1 else ["set", "m"]
    rows, lines = [], []
    for (first, second), runs in published.groupby(keys, sort=False):
        groups = {run.method: entries(run) for run in runs.itertuples()}
        pairs = [pair for group in groups.values() for pair in group.values()]
        mark = "†" if (runs.source == "recorded").any() else ""
        cells = "".join(_cell(method, *entry) for method, group in groups.items() for entry in group.items())
        instance = f'<th data-name="{keys[0]}">{first}</th><th data-name="{keys[1]}">{second}{mark}</th>'
        rows.append(f"<tr>{instance}{cells}</tr>")
        lines.append(" | ".join([f"{first} {second}{mark}", *(f"{ours} ({paper})" for ours, paper in pairs)]))
    methods = "".join(f'<th colspan="{len(g)}" style="text-align: center">{m}</th>' for m, g in groups.items())
    columns = "".join(f"<th>{name}</th>" for name in [*keys, *(name for g in groups.values() for name in g)])
    head = f'<thead><tr><th colspan="2"></th>{methods}</tr><tr>{columns}</tr></thead>'
    html = "\n".join([f'<table class="paper-table">{head}<tbody>', *rows, "</tbody></table>"])
    display({"text/html": html, "text/plain": "\n".join(lines)}, raw=True)
    notes = [
        f"**{(published.verdict == 'agrees').sum()} of the {len(published)} runs agree.**",
        "In each cell our value stands above the paper's, which is grey.",
        "A row marked † was read from the records; the others were computed here.",
        tables.SUBSPACE_SECONDS * published.subspace_product.any().item(),
        tables.PRG_SECONDS * ("PRG" in groups),
    ]
    page.say(" ".join(filter(None, notes)))
