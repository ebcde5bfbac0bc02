"""The packaged records. A doubtful one is an error here: to compute it again could take an hour."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from vi_core.paper.protocol import RECORDS
from vi_core.paper.studies import runs_of
from vi_core.study import Results, cache
from vi_core.study.records import Record, RecordError
from vi_core.study.run import Run


def load(runs: Iterable[Run], fresh: Path | None = None) -> dict[Run, Record]:
    """These runs' records. Those in the folder `fresh` come first, and count as computed now."""
    wanted = dict.fromkeys(runs, RECORDS)
    complaints: list[str] = []
    found = cache.stored(wanted, None, complaints.append)
    _refuse([run for run in wanted if run not in found], "is missing or outdated", *complaints)
    newer = cache.stored(dict.fromkeys(wanted, fresh), None, complaints.append)
    return found | {run: replace(record, computed_now=True) for run, record in newer.items()}


def recorded(name: str, fresh: Path | None = None) -> Results:
    return Results.of(load(runs_of(name), fresh))


def replay(runs: Iterable[Run]) -> dict[Run, Record]:
    """`load`, and make sure that today's code starts each run as its record does."""
    _refuse(cache.stale(found := load(runs)), "is stale: today's code starts it differently")
    return found


def _refuse(runs: list[Run], fault: str, *complaints: str) -> None:
    if runs:
        names = ",".join(dict.fromkeys(Path(run.file).stem for run in runs))
        remedy = f"To renew such records, {len(runs)} in all: make reproduce-full ONLY={names}"
        raise RecordError("\n".join([f"the record of {runs[0]} {fault}.", *complaints, remedy]))
