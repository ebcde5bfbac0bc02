"""Tables 1 to 3 and the scorecard, with the published value beside ours."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from vi_core.methods.style import label
from vi_core.paper.records import Record
from vi_core.paper.results import Results
from vi_core.paper.run import Run
from vi_core.paper.runs import ADAPTIVE, FIXED

COUNTS = ["iterations", "published_iterations", "linesearch_trials", "published_linesearch_trials"]
PRG_SECONDS = (
    "Our seconds for PRG include a second evaluation of $F$ in each iteration, which only its "
    "residual needs. The paper's times include that second evaluation for every method."
)
SUBSPACE_SECONDS = (
    "A dash stands for our time where a run used the subspace product, which distorts times."
)
SUBSPACE_MARK = (
    "* used the subspace product, a quicker way to evaluate F on long HpHard runs.\n"
    "  Every iteration is still made, and the full float64 product confirms the last residual."
)


def source(*records: Record) -> str:
    return "computed now" if all(record.computed_now for record in records) else "recorded"


def _row(run: Run, record: Record) -> dict[str, object]:
    paper = run.published
    verdict = "not published"
    if paper:
        agrees = paper.agrees(record.iterations, record.residual, record.converged)
        verdict = "agrees" if agrees else "disagrees"
    return {
        "table": int(run.study[-1]),
        "set": run["feasible"] or "",
        "m": run["m"],
        "seed": run["seed"],
        "method": label(run.method),
        "iterations": record.iterations,
        "residual": record.residual,
        "seconds": record.seconds,
        "converged": record.converged,
        "linesearch_trials": record.rejected if run.method.endswith("-l") else None,
        "median_last_300": record.tail_median,
        "published_iterations": paper and paper.iterations,
        "published_residual": paper and paper.residual,
        "published_seconds": paper and paper.seconds,
        "published_converged": paper and paper.converged,
        "published_linesearch_trials": paper and paper.linesearch_trials,
        "verdict": verdict,
        "source": source(record),
        "subspace_product": record.subspace,
    }


def table(number: int, results: Results) -> pd.DataFrame:
    """A row for each run of a table in `results`, those that the paper only describes included."""
    order = (*FIXED, *ADAPTIVE)
    runs = sorted(
        (run for run in results if run.study == f"table{number}"),
        key=lambda run: (run["feasible"] or "", run["m"], run["seed"], order.index(run.method)),
    )
    frame = pd.DataFrame(_row(run, results[run]) for run in runs)
    return frame.astype(dict.fromkeys(COUNTS, "Int64") | {"published_residual": float})


def scorecard(results: Results) -> pd.DataFrame:
    """A row for each published run in `results`."""
    numbers = sorted({run.published.table for run in results if run.published})
    rows = pd.concat([table(number, results) for number in numbers], ignore_index=True)
    return rows[rows.verdict != "not published"].reset_index(drop=True)


def summary(card: pd.DataFrame) -> str:
    """The verdict on a scorecard, in a few lines."""
    now = card.source == "computed now"
    agrees = card.verdict == "agrees"
    lines = [
        f"Published runs computed on this machine: {now.sum()} of {len(card)}, "
        f"of which {(now & agrees).sum()} agree with the paper."
    ]
    if not now.all():
        lines.append(f"Read from records: {(~now).sum()}, of which {(~now & agrees).sum()} agree.")
    if card.subspace_product.any():
        lines.append(f"Long HpHard runs by the subspace product: {card.subspace_product.sum()}.")
    return "\n".join([*lines, *disagreements(card)])


def disagreements(card: pd.DataFrame) -> Iterator[str]:
    for row in card[card.verdict == "disagrees"].itertuples():
        ours = f"{row.iterations:,} iterations"
        paper = f"{row.published_iterations:,}"
        if not row.published_converged:
            ours = f"a residual of {row.residual:.1e}"
            paper = f"{row.published_residual:.1e}"
        run = f"Table {row.table}, {row.method} on {_instance(row)}"
        yield f"DISAGREES: {run}: {ours}, published {paper}."


def _instance(row: Any) -> str:
    return f"{row.set} {row.m}" if row.set else f"{row.m}/{row.seed}"


def as_text(number: int, results: Results) -> str:
    """A table's published runs for a terminal, each with the numbers that decide its verdict."""
    runs = table(number, results).query("verdict != 'not published'")
    rows = [
        {
            "instance": _instance(row),
            "method": row.method,
            "iterations": f"{row.iterations:,}" + ("*" if row.subspace_product else " "),
            "published": f"{row.published_iterations:,}",
            "gap": f"{row.iterations / row.published_iterations - 1:+z.1%}",
            "residual": f"{row.residual:.1e}",
            "published ": "solved" if row.published_converged else f"{row.published_residual:.1e}",
            "verdict": row.verdict,
        }
        for row in runs.itertuples()
    ]
    title = f"Table {number}: {(runs.verdict == 'agrees').sum()} of {len(runs)} agree"
    lines = [title, pd.DataFrame(rows).to_string(index=False, col_space=10)]
    return "\n".join([*lines, SUBSPACE_MARK] if runs.subspace_product.any() else lines)


def require_latex_writer() -> None:
    """pandas loads Jinja2, and checks its version, only when it writes. Fail before the runs."""
    pd.DataFrame().to_latex()


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame.to_csv(path, index=False, float_format="%.4g")


def write_table(number: int, results: Results, out: Path) -> None:
    frame = table(number, results)
    write_csv(frame, out / f"table{number}.csv")
    frame["seconds"] = frame.seconds.mask(frame.subspace_product)
    columns = {("", "seed" if number == 1 else "set"): frame["seed" if number == 1 else "set"]}
    columns = {("", "$m$"): frame.m} | columns | {("", "method"): frame.method}
    measures = [("Iterations", "iterations", "d"), (r"\#LS", "linesearch_trials", "d")]
    measures += [("Residual", "residual", ".1e"), ("Seconds", "seconds", ".1f")]
    for title, name, spec in measures:
        for side, values in ("ours", frame[name]), ("paper", frame[f"published_{name}"]):
            if frame[name].notna().any():
                columns[title, side] = ["--" if pd.isna(v) else format(v, spec) for v in values]
    columns |= {("", "verdict"): frame.verdict, ("", "run"): frame.source}
    layout = "rll" + "r" * (len(columns) - 5) + "ll"
    latex = pd.DataFrame(columns).to_latex(
        index=False, column_format=layout, multicolumn_format="c"
    )
    credit = f"% Needs booktabs. 'paper' is Table {number} of Chang, Li and Yang.\n"
    if number == 2:
        latex += f"\n{PRG_SECONDS}\n"
    if frame.subspace_product.any():
        latex += f"\n{SUBSPACE_SECONDS}\n"
    (out / f"table{number}.tex").write_text(credit + latex)
