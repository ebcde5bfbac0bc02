"""Computing many runs: in parallel, with progress, and resumable."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack
from functools import partial
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from threadpoolctl import threadpool_limits

from vi_core.paper import costs, records
from vi_core.paper.execute import execute, is_stale
from vi_core.paper.records import Record, RecordError
from vi_core.paper.run import Run
from vi_core.paper.turns import in_turns

RESUMES = "The finished runs are kept, and the same command resumes."
# The first runs also wait for their workers to start, so they alone say little of the machine's
# pace. The time left counts this many more seconds as having gone just as estimated.
TRUSTED_SECONDS = 30
# A scheduler that has not answered by then is not there.
CONNECT_SECONDS = 10


def compute(
    runs: Sequence[Run],
    folder: Path,
    *,
    jobs: int = -1,
    scheduler: str | None = None,
    say: Callable[[str], object] = print,
) -> dict[Run, Record]:
    """The records of all these runs, once `as_they_end` has finished."""
    done: dict[Run, Record] = {}
    for ended in as_they_end(large_first(runs), folder, jobs=jobs, scheduler=scheduler, say=say):
        done |= ended
    return {run: done[run] for run in runs}


def large_first(runs: Iterable[Run]) -> list[Run]:
    """The order in which no core idles for long at the end."""
    return sorted(runs, key=costs.seconds_a_call, reverse=True)


def as_they_end(
    runs: Sequence[Run],
    folder: Path,
    *,
    jobs: int,
    scheduler: str | None = None,
    say: Callable[[str], object],
) -> Iterator[dict[Run, Record]]:
    """Yield the records that `folder` holds. Then compute the rest, and add each to it as it ends.

    The timed runs go first, in this process, and those of one instance take turns. The others go,
    in their order, to `jobs` local processes, or to the Dask cluster with this scheduler.
    """
    with ExitStack() as stack:
        client = None
        workers = effective_n_jobs(jobs)
        if scheduler:
            from distributed import Client

            client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS))
            if not (workers := sum(client.nthreads().values())):
                say("The cluster has no workers yet: the runs that are not timed wait for one.")
        done = _resume(runs, folder, say)
        left = [run for run in runs if run not in done]
        shares = {run: costs.seconds(run) / (1.5 if run.timed else workers or 1) for run in left}
        began = time.monotonic()
        finished = 0.0
        total = sum(shares.values())
        say(f"{len(left)} runs to compute, {len(done)} kept; roughly {total / 60:.0f} min")
        yield done
        untimed = [run for run in left if not run.timed]
        for ended in chain(_timed(left, say), _untimed(untimed, jobs, client)):
            finished += sum(shares[run] for run in ended)
            pace = (time.monotonic() - began + TRUSTED_SECONDS) / (finished + TRUSTED_SECONDS)
            minutes = pace * (total - finished) / 60
            for run, record in ended.items():
                records.append(run, record, folder)
                say(f"[{finished / total:4.0%}, about {abs(minutes):.0f} min left] {run.study}: "
                    f"{run.name}: {record.status}, {record.iterations} iterations")  # fmt: skip
            yield ended


def _resume(runs: Sequence[Run], folder: Path, say: Callable[[str], object]) -> dict[Run, Record]:
    found = {}
    for study in dict.fromkeys(run.study for run in runs):
        found[study], complaints = records.read(records.file_of(study, folder))
        for complaint in complaints:
            say(f"Not used: {complaint}")
    kept = {}
    for run in by_instance(runs):
        if record := found[run.study].get(run.name):
            if fault := records.fault(run, record) or (is_stale(run, record) and "is stale"):
                say(f"Not used: the record of '{run.name}' {fault}")
            else:
                kept[run] = record
    for heat in _heats(runs):
        if not all(run in kept for run in heat):
            for run in filter(kept.__contains__, heat):
                say(f"Not used: the record of '{run.name}' must be timed again beside its rivals")
                del kept[run]
    return kept


def _heats(runs: Sequence[Run]) -> list[list[Run]]:
    """The timed runs, in a list for each instance."""
    return [list(heat) for _, heat in groupby(by_instance([r for r in runs if r.timed]), _instance)]


def _timed(runs: Sequence[Run], say: Callable[[str], object]) -> Iterator[dict[Run, Record]]:
    for heat in _heats(runs):
        say(f"Timing {len(heat)} methods in turns on {' '.join(_instance(heat[0]))}")
        yield dict(zip(heat, in_turns([partial(execute, run) for run in heat]), strict=True))


def _untimed(runs: Sequence[Run], jobs: int, client: Any) -> Iterator[dict[Run, Record]]:
    for index, record in _on_cluster(runs, client) if client else _in_processes(runs, jobs):
        yield {runs[index]: record}


def _in_processes(runs: Sequence[Run], jobs: int) -> Iterator[tuple[int, Record]]:
    pool = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    # The limit of one thread is undone afterwards, in case this process is its own only worker.
    with threadpool_limits(1), warnings.catch_warnings():
        # joblib takes a worker's large matrix for a leak, and replaces it between two runs.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        try:
            yield from pool(delayed(_work)(*task) for task in enumerate(runs))
        except BrokenExecutor:
            cause = "a worker process died, perhaps for want of memory: try fewer jobs"
            raise ChildProcessError(f"{cause}. {RESUMES}") from None


def _on_cluster(runs: Sequence[Run], client: Any) -> Iterator[tuple[int, Record]]:
    """Not through joblib, which ignores a cluster that has a single thread."""
    from distributed import KilledWorker, as_completed

    try:
        for future in as_completed(client.map(_work, range(len(runs)), runs, pure=False)):
            yield future.result()
    except KilledWorker:
        cause = "the Dask cluster's workers kept dying on one run, perhaps for want of memory"
        raise ChildProcessError(f"{cause}. {RESUMES}") from None
    except Exception as error:
        # Once the cluster is gone, Dask's error depends on what the client was doing just then.
        if client.status == "running" and not isinstance(error, CancelledError):
            raise
        while client.status == "connecting":  # Closed now, the client would log a traceback.
            time.sleep(0.1)
        cause = "the Dask cluster closed, or cancelled the runs, before they had all ended"
        raise ConnectionError(f"{cause}. {RESUMES}") from None


def _work(index: int, run: Run) -> tuple[int, Record]:
    threadpool_limits(1)  # Never lifted: on a Dask worker, other runs share the process.
    return index, execute(run)


def by_instance(runs: Sequence[Run]) -> list[Run]:
    """The runs with those of one instance together, so that each is drawn once."""
    return sorted(runs, key=_instance)


def _instance(run: Run) -> tuple[str, ...]:
    return run.problem, *(f"{key}={value}" for key, value in run.instance.items())


def replay(runs: Sequence[Run], folder: Path = records.PACKAGED) -> None:
    """Replay the opening of each run's record, and raise if today's code gives another."""
    loaded = records.load(by_instance(runs), folder)
    stale = [run for run, record in loaded.items() if is_stale(run, record)]
    if stale:
        complaint = "the record of '{}' is stale: today's code starts it differently"
        first_of_each = {run.study: run for run in reversed(stale)}.values()
        lines = [records.with_remedy(complaint.format(run.name), run) for run in first_of_each]
        raise RecordError("\n".join([*lines, f"{len(stale)} stale in all."]))
