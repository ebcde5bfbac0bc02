"""From a run to its record, and back: does today's code still give that record?"""

import os
import platform
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import copy
from functools import cache, lru_cache
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from vi_core._base.operators import Trusted
from vi_core.methods.accelerated import anderson, auto
from vi_core.problems.compact import ACCELERATE_LIMIT
from vi_core.problems.problem import Problem
from vi_core.result import Result, Status
from vi_core.study.fingerprint import Walk, digest
from vi_core.study.instances import Instance
from vi_core.study.records import Record, Series
from vi_core.study.run import Run

# A record keeps this many first residuals, for a replay.
OPENING = 50
# After these, a few Anderson steps can make the weights rest on rounding error alone.
STEADY_OPENING: dict[Any, int] = {"aprg-acc": anderson.BURST + 5, "auto": auto.BURST + 5}
# Another processor rounds differently, and adaptive steps amplify that as they go. So the first
# few residuals are held to a closer share than the whole opening.
FIRST_FEW, FIRST_GAP, OPENING_GAP = 15, 1e-4, 0.05
# A residual below this share of the first is mostly rounding error.
NOISE = 1e-6
LIBRARIES = ("numpy", "scipy", "numba")


@contextmanager
def naming(run: Run) -> Iterator[None]:
    """A mistake in the caller's code comes out as itself, with a note of where it happened."""
    try:
        yield
    except Exception as error:
        error.add_note(f"In the run of {run}.")
        raise


def solve(run: Run, problem: Problem, **keywords: Any) -> Result:
    options = run.options | keywords
    if "step_times_L" in options:
        if not problem.lipschitz:
            raise ValueError("step_times_L needs a problem that has a lipschitz bound")
        options["step"] = options.pop("step_times_L") / problem.lipschitz
    result = problem.solve(method=run.method, **options)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt  # Half a run must not become a record.
    return result


def _draw(instance: Instance, digested: bool) -> tuple[Problem, str]:
    """The problem, and a digest of what a caller's function has put in it, perhaps from a file."""
    problem = instance.draw()
    if not digested or instance.is_ours:
        return problem, ""
    walk = Walk(lenient=True)
    walk.digest((instance.build, instance.arguments))  # The run's fingerprint answers for these.
    return problem, walk.digest(problem)


class Executor:
    """Computes and replays runs, under one load and one limit on BLAS's threads."""

    def __init__(self, load: str = "alone", threads: int = 1) -> None:
        self.environment = environment() | {"load": load, "threads": threads}
        # Neighbouring runs share a problem, and a large one is slow to draw.
        self._draw = lru_cache(maxsize=1)(_draw)

    def _problem(self, run: Run, shortcut: bool) -> tuple[Problem, str]:
        problem, contents = self._draw(run.instance, bool(run.fingerprint))
        problem = copy(problem)
        if shortcut and run.shortcut:
            problem.F = run.shortcut(**problem.data)
        elif isinstance(problem.F, Trusted):
            problem.F = problem.F.at_once()
        return problem, contents

    def execute(self, run: Run, pause: Callable[..., None] | None = None) -> Record:
        """Compute one run. A timed one calls `pause` after each iteration, off its clock."""
        shortcut = bool(run.shortcut) and not run.timed
        with naming(run):
            problem, contents = self._problem(run, shortcut)
            watcher = run.watch(problem) if run.watch else None
            result = solve(run, problem, callback=pause or run.options.get("callback") or watcher)
            history = result.history
            series = Series(watcher.series if watcher else {}, opening=history.residual[:OPENING])
            for measure in run.measures:
                series |= measure(problem, result)
        return Record(
            name=str(run),
            settings=run.settings,
            status=str(result.status),
            iterations=result.nit,
            evaluations=result.nfev,
            rejected=int(history.rejected.sum()),
            residual=float(result.residual),
            tail_median=float(np.median(history.residual[-300:])) if result.nit else np.nan,
            mean_step=float(history.step.mean()) if result.nit else np.nan,
            seconds=float(history.seconds.max(initial=0.0)),
            series=series,
            environment=self.environment | {"subspace": shortcut, "contents": contents},
            fingerprint=run.fingerprint,
            computed_now=True,
        )

    def is_stale(self, run: Run, record: Record) -> bool:
        """Whether the run's problem, or its first residuals, differ today from the record's."""
        then = record.series["opening"][: STEADY_OPENING.get(run.method, OPENING)]
        made = count(1)

        def stop(x: Any) -> None:
            if next(made) >= len(then):
                raise StopIteration

        with naming(run):
            problem, contents = self._problem(run, record.subspace)
            now = solve(run, problem, callback=stop, progress=False).history.residual
        # Another processor would draw a matrix with other last digits.
        same_cpu = record.environment["cpu"] == self.environment["cpu"]
        if same_cpu and record.environment.get("contents", contents) != contents:
            return True
        if not (common := min(len(then), len(now))) or len(then) > len(now) + 1:
            return len(then) != len(now)
        gaps = np.abs(now[:common] - then[:common])
        sizes = then[:common] + NOISE * then[0]
        return (gaps > FIRST_GAP * sizes)[:FIRST_FEW].any() or (gaps > OPENING_GAP * sizes).any()


def one_thread() -> ExitStack:
    """Limits BLAS to one thread, so that a run's numbers do not depend on who runs beside it."""
    from threadpoolctl import threadpool_limits

    lift = ExitStack()
    lift.enter_context(threadpool_limits(1))
    if before := os.environ.get(ACCELERATE_LIMIT):
        lift.callback(os.environ.update, {ACCELERATE_LIMIT: before})
    lift.callback(os.environ.pop, ACCELERATE_LIMIT, None)
    os.environ[ACCELERATE_LIMIT] = "1"
    return lift


@cache
def environment() -> dict[str, Any]:
    from importlib.metadata import PackageNotFoundError, version

    found: dict[str, Any] = {"python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    info = Path("/proc/cpuinfo")
    model = re.search("model name.*: (.*)", info.read_text() if info.exists() else "")
    # Enough to tell two like machines apart, and too little to give a name away.
    host = digest(platform.node())[:4]
    cpu = model[1].strip() if model else platform.machine()
    return found | {"cpu": cpu, "cores": os.cpu_count(), "host": host}
