"""Tables 1 to 3 and the scorecard, with the published value beside ours."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from vi_core.paper.protocol import ADAPTIVE, FIXED
from vi_core.study import Results
from vi_core.study.records import Record

OUTCOME = ("iterations", "residual", "seconds", "converged")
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


def _row(number: int, record: Record) -> dict[str, object]:
    paper, instance = record.published, record.settings["instance"]
    verdict = "not published"
    if paper:
        agrees = paper.agrees(record.iterations, record.residual, record.converged)
        verdict = "agrees" if agrees else "disagrees"
    return {
        "table": number,
        "set": instance.get("feasible", ""),
        "m": instance["m"],
        "seed": instance["seed"],
        "method": record.label,
        **{name: getattr(record, name) for name in OUTCOME},
        "linesearch_trials": record.rejected if record.label.endswith("-L") else None,
        "median_last_300": record.tail_median,
        **{f"published_{n}": paper and getattr(paper, n) for n in (*OUTCOME, "linesearch_trials")},
        "verdict": verdict,
        "source": record.source,
        "subspace_product": record.subspace,
    }


def table(results: Results) -> pd.DataFrame:
    """A row for each run of one table's study, those that the paper only describes included."""
    (number,) = {record.published.table for record in results.records if record.published}
    order = {name: place for place, name in enumerate((*FIXED, *ADAPTIVE))}
    records = sorted(results.records, key=lambda r: order.get(r.settings["method"], len(order)))
    frame = pd.DataFrame(_row(number, record) for record in records)
    frame = frame.sort_values(["set", "m", "seed"], kind="stable", ignore_index=True)
    return frame.astype(dict.fromkeys(COUNTS, "Int64") | {"published_residual": float})


def scorecard(studies: Iterable[Results]) -> pd.DataFrame:
    """A row for each published run of these tables' studies."""
    rows = pd.concat(map(table, studies)).query("verdict != 'not published'")
    return rows.astype({"published_converged": bool}).reset_index(drop=True)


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


def as_text(results: Results) -> str:
    """A table's published runs for a terminal, each with the numbers that decide its verdict."""
    runs = scorecard([results])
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
    title = f"Table {runs.table[0]}: {(runs.verdict == 'agrees').sum()} of {len(runs)} agree"
    lines = [title, pd.DataFrame(rows).to_string(index=False, col_space=10)]
    return "\n".join([*lines, SUBSPACE_MARK] if runs.subspace_product.any() else lines)


def require_latex_writer() -> None:
    """pandas loads Jinja2, and checks its version, only when it writes. Fail before the runs."""
    pd.DataFrame().to_latex()


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame.to_csv(path, index=False, float_format="%.4g")


def write_table(results: Results, out: Path) -> None:
    frame = table(results)
    number = frame.table[0]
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
