"""The referee's check: compute the published runs from nothing, and compare them with the paper."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from vi_core.paper import batch, figures, tables
from vi_core.paper.batch import say
from vi_core.paper.studies import TABLES, runs_of
from vi_core.study import Results
from vi_core.study.records import Record
from vi_core.study.run import Run

OUT = Path("build", "verify")
# How many times quicker than published a run roughly is, without and with the subspace product.
PACE = {False: 2, True: 9}


def verify(names: Sequence[str], jobs: int) -> bool:
    """Compute the published runs of these tables, report on them, and say whether all agree."""
    if unknown := [name for name in names if name not in TABLES]:
        raise ValueError(f"{unknown[0]!r} is not one of the paper's tables: {', '.join(TABLES)}")
    for old in OUT.glob("scorecard.*"):  # If this check is killed, it must leave no older verdict.
        old.unlink()
    awaited = {n: [replace(r, timed=False) for r in runs_of(n) if r.published] for n in names}
    runs = [run for table in awaited.values() for run in table]
    finished = {}

    def report(done: dict[Run, Record]) -> None:
        for name in [name for name in awaited if all(run in done for run in awaited[name])]:
            ours = {run: replace(done[run], computed_now=True) for run in awaited.pop(name)}
            finished[name] = Results.of(ours)
            say(f"\n{tables.as_text(finished[name])}\n")

    seconds = {run: run.published.seconds / PACE[bool(run.shortcut)] for run in runs}
    batch.resume(seconds, OUT / "runs", jobs, report=report)
    card = tables.scorecard(finished[name] for name in sorted(finished))
    tables.write_csv(card, OUT / "scorecard.csv")
    figures.write([lambda: figures.scorecard_plot(card)], OUT)
    batch.discard(runs, OUT / "runs")  # So the next check starts from nothing too.

    agreeing = (card.verdict == "agrees").sum()
    say(f"Wrote the scorecard and its plot to {OUT}", *tables.disagreements(card), sep="\n")
    say(f"{agreeing} of {len(card)} runs agree with the paper.")
    return bool(agreeing == len(card))
