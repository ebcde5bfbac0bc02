"""Where runs are computed: in this process, in several, or on a Dask cluster."""

import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, wait
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from vi_core.problems.compact import blas_threads
from vi_core.study import records
from vi_core.study.execute import Executor, one_thread
from vi_core.study.fingerprint import is_callers
from vi_core.study.records import Record
from vi_core.study.run import Run, by_instance
from vi_core.study.turns import in_turns

RESUMES = "The finished runs are kept in the cache, if there is one, and the same command resumes."
# A scheduler that has not answered by then is not there.
CONNECT_SECONDS = 10
# A worker looks this often whether the process that started it has been killed.
ORPHAN_SECONDS = 0.2

Ended = Generator[tuple[int, Record | None], None, None]
_worker = threading.local()  # Dask's threads must not share a problem, whose F may keep a state.


def compute(
    runs: Sequence[Run],
    ended: Callable[[Run, Record], object],
    folder: Path | None = None,
    jobs: int = 1,
    scheduler: Any = None,
) -> None:
    """Compute the runs. As each ends, add its record to `folder`, and tell `ended`.

    The timed runs go first, in this process, and those of one instance take turns. The others go,
    in their order, to `jobs` processes or to the Dask cluster with this scheduler.
    """

    def keep(run: Run, record: Record) -> None:
        if folder:
            records.append(record, folder / run.file)
        ended(run, record)

    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        for file in {run.file for run in runs}:
            (folder / file).touch()  # A folder that is closed to us should not cost a run.
    rest = [run for run in runs if not run.timed]
    with ExitStack() as stack:
        elsewhere = None
        if rest and scheduler:
            from distributed import Client

            address = scheduler.scheduler.address if isinstance(scheduler, Client) else scheduler
            client = stack.enter_context(Client(address, timeout=CONNECT_SECONDS))
            elsewhere = _on_cluster(_packed(rest, "Dask"), len(rest), client)
        elif rest and jobs > 1:
            elsewhere = _in_processes(_packed(rest, f"{jobs} jobs"), len(rest), jobs)
        for heat in by_instance(run for run in runs if run.timed):
            execute = Executor("in turns", blas_threads()).execute
            for pair in zip(heat, in_turns([partial(execute, run) for run in heat]), strict=True):
                keep(*pair)
        executor = Executor()
        stack.enter_context(one_thread())
        here = ((index, None) for index in range(len(rest)))
        for index, record in stack.enter_context(closing(elsewhere or here)):
            keep(rest[index], record or executor.execute(rest[index]))


def _packed(runs: Sequence[Run], load: str) -> bytes:
    """The runs with the caller's code as it is now. A worker could import only what is on disk."""
    import cloudpickle

    own = [m for m in list(sys.modules.values()) if _travels(m)]
    with ExitStack() as stack:
        for module in own:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps((runs, load))
        except (TypeError, pickle.PicklingError) as error:
            cause = f"the study cannot be sent to other processes ({error})"
            raise TypeError(f"{cause}: run it with jobs=1 and no scheduler") from None


def _travels(module: Any) -> bool:
    namespace = getattr(module, "__dict__", {})
    named = sys.modules.get(namespace.get("__name__", "")) is module
    return named and str(namespace.get("__file__")).endswith(".py") and is_callers(namespace)


def _work(index: int, packed: bytes | None = None) -> tuple[int, Record | None]:
    """No record stands for an exception that cannot be sent back. The caller then meets it too."""
    import cloudpickle

    if packed and packed is not getattr(_worker, "packed", None):
        _unpack(packed)
    try:
        return index, _worker.executor.execute(_worker.runs[index])
    except Exception as error:
        try:
            if str(pickle.loads(cloudpickle.dumps(error))) != str(error):
                return index, None
        except Exception:
            return index, None
        raise


def _unpack(packed: bytes) -> None:
    _worker.runs, load = pickle.loads(packed)
    _worker.packed = packed
    _worker.executor = Executor(load)
    one_thread()  # Never lifted: on a Dask worker, other runs share the process.


def _begin(packed: bytes, parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(ORPHAN_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends us.
    threading.Thread(target=end_with_parent, daemon=True).start()
    _unpack(packed)


def _in_processes(packed: bytes, count: int, jobs: int) -> Ended:
    """In new processes, and not joblib's lasting ones, which would outlive us and our edits."""
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(min(jobs, count), initializer=_begin, initargs=(packed, os.getpid()))
    try:
        with warnings.catch_warnings():
            # loky takes a worker's large matrix for a leak, and replaces it between two runs.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
            # A few at a time, since loky raises if it is shut down with a backlog.
            waiting = (pool.submit(_work, index) for index in range(count))
            running: set[Any] = set()
            while running := running | set(islice(waiting, 2 * jobs - len(running))):
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
    except BrokenExecutor:
        cause = "a worker process died, perhaps for want of memory: try fewer jobs"
        raise ChildProcessError(f"{cause}. {RESUMES}") from None
    finally:
        pool.shutdown(kill_workers=True)


def _on_cluster(packed: bytes, count: int, client: Any) -> Ended:
    from distributed import KilledWorker, as_completed

    try:
        if not client.nthreads():
            warnings.warn("The cluster has no workers yet: the runs wait for one.", stacklevel=1)
        shared = client.submit(bytes, packed, pure=False)
        for future in as_completed(client.map(_work, range(count), packed=shared, pure=False)):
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
