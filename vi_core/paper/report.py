"""The paper's figures and tables as files, and the records behind them."""

from argparse import Namespace
from functools import partial
from pathlib import Path

from vi_core.paper import archive, batch, figures, tables
from vi_core.paper.protocol import RECORDS
from vi_core.paper.studies import PAPERS, TABLES, runs_of
from vi_core.problems.compact import blas_threads
from vi_core.study import Results, records
from vi_core.study.cache import key_of
from vi_core.study.execute import Executor
from vi_core.study.records import Record
from vi_core.study.run import Run


def in_full(runs: list[Run], jobs: int, flags: Namespace) -> None:
    """Compute all these runs first. The packaged records only say how long that may take."""
    files = {run.file for run in runs}
    took = {key_of(r.settings): r.seconds for f in files for r in records.read(RECORDS / f)[0]}
    seconds = {run: took.get(key_of(run.settings), 1.0) for run in runs}
    done = batch.resume(seconds, flags.out / "records", jobs, flags.scheduler)
    for file in files if flags.renew else ():
        records.save((done[run] for run in seconds if run.file == file), RECORDS / file)
    # A file keeps no images, so a scan that was resumed from one is computed again.
    write({run: r for run, r in done.items() if r.computed_now or not run.watch}, flags.out)
    if flags.renew and not flags.keep:
        batch.discard(runs, flags.out / "records")


def write(done: dict[Run, Record], out: Path) -> None:
    """Of the paper's runs that are not `done`, compute the short ones and read the long ones."""
    rest = [run for name in PAPERS for run in runs_of(name) if run not in done]
    done |= archive.replay(run for run in rest if run.archive)
    execute = Executor(threads=blas_threads()).execute
    done |= {run: execute(run) for run in rest if not run.archive}

    results = {name: Results.of({run: done[run] for run in runs_of(name)}) for name in PAPERS}
    for name in TABLES:
        tables.write_table(results[name], out)
    card = tables.scorecard(results[name] for name in TABLES)
    tables.write_csv(card, out / "scorecard.csv")
    plots = [partial(plot, results[name]) for plot, name in figures.STUDY_OF.items()]
    figures.write([figures.figure1, *plots, partial(figures.scorecard_plot, card)], out)
    print(f"Wrote the figures and tables to {out}\n{tables.summary(card)}")
