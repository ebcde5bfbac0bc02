"""The commands' long computations: resumable, in a good order, and with the time that is left."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from pathlib import Path

from vi_core.study.cache import fingerprinted, usable
from vi_core.study.records import Record
from vi_core.study.run import Run, by_instance
from vi_core.study.workers import compute

say = partial(print, flush=True)
# The first runs also wait for their workers to start, so they alone say little of the machine's
# pace. The time left counts this many more seconds as having gone just as estimated.
TRUSTED_SECONDS = 30


def resume(
    seconds: dict[Run, float],
    folder: Path,
    jobs: int,
    scheduler: str | None = None,
    report: Callable[[dict[Run, Record]], object] = len,
) -> dict[Run, Record]:
    """The records of these runs, each given with a guess at its time. `report` sees them grow."""
    runs: list[Run] = []
    for _, study in groupby(seconds, lambda run: run.file):  # Long first, so no core idles long.
        runs += chain(*sorted(by_instance(study), key=lambda on: -max(seconds[r] for r in on)))
    fresh = fingerprinted([replace(run, archive=None) for run in runs], say)
    declared = dict(zip(fresh, runs, strict=True))
    done = {declared[run]: record for run, record in usable(fresh, folder, say).items()}
    left = {run: seconds[run] / (1 if run.timed else jobs) for run in runs if run not in done}
    began, total = time.monotonic(), sum(left.values())
    say(f"{len(left)} runs to compute, {len(done)} kept; roughly {total / 60:.0f} min")
    if timed := sum(run.timed for run in left):
        say(f"The first {timed} are timed in turns, so leave the machine idle")
    report(done)

    def ended(run: Run, record: Record) -> None:
        done[declared[run]] = record
        del left[declared[run]]
        finished = total - sum(left.values())
        pace = (time.monotonic() - began + TRUSTED_SECONDS) / (finished + TRUSTED_SECONDS)
        clock = f"{finished / total:4.0%}, about {pace * (total - finished) / 60:.0f} min left"
        say(f"[{clock}] {run}: {record.status}, {record.iterations} iterations")
        report(done)

    compute([run for run in fresh if declared[run] in left], ended, folder, jobs, scheduler)
    return done


def discard(runs: Iterable[Run], folder: Path) -> None:
    """Remove the files of these runs, and the folder if that empties it."""
    for name in {run.file for run in runs}:
        (folder / name).unlink(missing_ok=True)
    if not any(folder.iterdir()):
        folder.rmdir()
