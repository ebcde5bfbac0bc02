"""A study's results without the long wait: the runs that we have recorded are read."""

from dataclasses import replace
from functools import cache

from support.display import page

from vi_core import Study
from vi_core.paper import archive
from vi_core.paper.studies import STUDIES, runs_of
from vi_core.problems.compact import blas_threads
from vi_core.study import Results, records
from vi_core.study.execute import Executor
from vi_core.study.records import Record
from vi_core.study.run import Run

_executor = Executor(threads=blas_threads())


def run(*studies: Study | str) -> Results:
    """Compute the paper's short runs, and read the long ones. A name stands for one of `STUDIES`."""
    return _results(studies, afresh=True)


def recorded(*studies: Study | str) -> Results:
    """Read every run that has a record. Only one that the reader has added or changed is computed."""
    return _results(studies, afresh=False)


def recalled(name: str) -> Results:
    """As `recorded`, but with the short runs that `make reproduce` has just computed, if it has."""
    return archive.recorded(name, page.folder("fresh_dir"))


def _results(studies: tuple[Study | str, ...], afresh: bool) -> Results:
    declared = {run.key: run for name in reversed(STUDIES) for run in runs_of(name)}
    twins: dict[Run, Run | None] = {}
    for study in studies:
        if isinstance(study, str):
            twins |= {run: run for run in runs_of(study)}
        else:
            twins |= {run: declared.get(run.key) for run in study.runs()}
    read = archive.load(twin for twin in twins.values() if twin and (twin.archive or not afresh))
    execute = Executor(threads=blas_threads()).execute  # A new one, as the reader's problem may be edited.
    done = {}
    for run, twin in twins.items():
        record = (read.get(twin) or _computed(twin)) if twin else execute(_like_ours(run))
        done[replace(run, published=twin and twin.published)] = record
    return Results.of(done)


def _like_ours(run: Run) -> Run:
    """A scan that the reader has changed keeps the steps and images that the next cells show."""
    scan = runs_of("tomography")[0]
    return (
        replace(run, measures=scan.measures, watch=scan.watch)
        if run.instance.build is scan.instance.build
        else run
    )


@cache  # So that only the first Run All waits for the paper's runs.
def _computed(run: Run) -> Record:
    record = _executor.execute(run)
    if folder := page.folder("fresh_dir"):
        records.append(record, folder / run.file)
    return record
