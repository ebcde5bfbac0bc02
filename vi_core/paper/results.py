"""Runs with their records, whether computed just now or read from the package."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from vi_core.paper import records
from vi_core.paper.execute import execute
from vi_core.paper.records import Record
from vi_core.paper.run import Run
from vi_core.paper.runs import RUNS, STUDIES, select


class Results(dict[Run, Record]):
    def one(self, *studies: str, **wanted: object) -> Record:
        """The record of the only run that matches."""
        (run,) = select(*studies, **wanted)
        return self[run]

    def frame(self, *studies: str, **wanted: object) -> pd.DataFrame:
        """A row for each run that matches: its settings, then its outcome."""
        outcome = ("converged", "iterations", "evaluations", "rejected", "residual", "seconds")
        return pd.DataFrame(
            {"problem": run.problem, "instance": run.instance_name, "method": run.method}
            | run.instance
            | run.options
            | {name: getattr(self[run], name) for name in outcome}
            for run in select(*studies, **wanted)
        )


def collect(runs: Iterable[Run], keep: str | Path | None = None) -> Results:
    """Compute the short runs and read the long ones. The computed ones are saved in `keep`."""
    runs = list(runs)
    recorded = records.load(run for run in runs if not run.live)
    computed = {run: execute(run) for run in runs if run.live}
    if keep:
        records.save(computed, Path(keep))
    return Results(recorded | computed)


def recorded(*studies: str) -> Results:
    """The packaged records of these studies, those of the short runs too."""
    return Results(records.load(select(*studies)))


def recall(kept: str | Path | None = None) -> Results:
    """Every run, with no computing: from what `collect` saved in `kept`, or else the package."""
    results = recorded(*STUDIES)
    if kept:
        live = [run for run in RUNS if run.live and records.file_of(run.study, Path(kept)).exists()]
        for run, record in records.load(live, Path(kept)).items():
            results[run] = replace(record, computed_now=True)
    return results
