"""A study: problems × methods × settings."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from warnings import warn

from vi_core._base.arguments import switch, whole_number
from vi_core.methods.registry import lookup
from vi_core.problems.problem import Problem
from vi_core.race import Entrant, labelled
from vi_core.solve import default_method
from vi_core.study.cache import fingerprinted, usable
from vi_core.study.execute import naming, solve
from vi_core.study.instances import Instance, grid, listed
from vi_core.study.records import Record
from vi_core.study.results import Results
from vi_core.study.run import Run, by_instance
from vi_core.study.workers import compute

# So many values of each argument are tried beforehand. To draw every seed twice would be dear.
TRIED_VALUES = 10


class Study:
    """Each method on each problem. Two studies are equal if they make the same calls of `solve`.

    Args:
        problems: A `grid`, or a list of `Problem` objects.
        methods: As for `race`: names, generator functions, or dictionaries of keywords for one
            method, such as `{"method": "tfbf-l", "growth": 1.02}`, with an optional "label".
        **settings: Keywords of `solve` for all methods, such as `tol`. Here and in a dictionary,
            `step_times_L` gives a step in units of one over each problem's `lipschitz`.

    Example:
        >>> markets = vi.grid(vi.problems.nash_cournot, m=10, seed=[1, 2, 3])
        >>> study = vi.Study(markets, ["agraal", "aprg-adp"], tol=1e-6)
        >>> study.run(progress=False).table("evaluations").idxmin(axis=1).tolist()
        ['aPRG-adp', 'aPRG-adp', 'aPRG-adp']
    """

    def __init__(
        self, problems: Iterable[Any], methods: Iterable[Entrant], **settings: Any
    ) -> None:
        self._instances = _instances(listed(problems))
        self._settings = settings
        self._plan: Callable[[Run], Run] | None = None
        self._enter(methods)

    def _enter(self, methods: Iterable[Entrant]) -> None:
        default = default_method(*map(self._settings.get, ("bounds", "constraints")))
        self._methods = labelled(methods, default)
        for own in self._methods.values():
            method = own.get("method") or default
            own["method"] = method if callable(method) else lookup(method).name

    def with_methods(self, *methods: Entrant) -> "Study":
        """A copy of this study, with these methods too."""
        if any(isinstance(method, list | tuple) for method in methods):
            raise TypeError("with_methods takes the methods one by one: write with_methods(*them)")
        study = copy(self)
        study._enter([*(own | {"label": name} for name, own in self._methods.items()), *methods])
        return study

    def with_plan(self, plan: Callable[[Run], Run]) -> "Study":
        """A copy in which `plan` says of each run how it is computed, and what is kept of it.

        :meta private:
        """
        study = copy(self)
        study._plan = plan
        return study

    def runs(self) -> list[Run]:
        """:meta private:"""
        runs = []
        for instance in self._instances:
            for label, own in self._methods.items():
                options = self._settings | own
                runs.append(Run(instance, label, options.pop("method"), options))
        return list(map(self._plan, runs)) if self._plan else runs

    def run(
        self,
        *,
        cache: str | os.PathLike[str] | None = None,
        jobs: int = 1,
        scheduler: Any = None,
        timed: bool = False,
        progress: bool = True,
    ) -> Results:
        """Compute the runs. Ctrl-C ends the study with a warning, and keeps the finished ones.

        Args:
            cache: A folder. Each run is saved there as it ends, and is read from there until its
                method, its problem or its settings change.
            jobs: The number of processes; -1 means one for each core.
            scheduler: A Dask cluster's address or client, to compute on in place of local jobs.
            timed: For seconds that can be compared: compute every run in this process, and let the
                methods of each problem take short turns, so that all see the same machine.
            progress: Whether to show a progress bar.
        """
        if not all(map(find_spec, ("pandas", "joblib", "threadpoolctl"))):
            raise ModuleNotFoundError("a study needs the 'paper' extra: install vi-core[paper]")
        from joblib import cpu_count
        from tqdm import tqdm

        jobs = cpu_count() if jobs == -1 else whole_number("jobs", jobs)
        if switch("timed", timed) and (jobs > 1 or scheduler):
            raise ValueError("timed runs take turns in this process: leave out jobs and scheduler")
        say = partial(warn, stacklevel=3)
        folder = None if cache is None else Path(cache).expanduser()
        runs = [replace(r, timed=timed, archive=None if timed else r.archive) for r in self.runs()]
        if timed and any(run.options.get("callback") for run in runs):
            raise ValueError("timed runs take no callback, since they wait for their turn in one")
        if folder:
            runs = fingerprinted(runs, say)
        _try_out([run for run in runs if not run.archive])
        done = usable(runs, folder, say)
        left = [run for run in runs if run not in done]
        with tqdm(total=len(runs), initial=len(done), unit="run", disable=not progress) as bar:

            def ended(run: Run, record: Record) -> None:
                done[run] = record
                bar.update()

            try:
                compute(left, ended, folder, jobs, scheduler)
            except KeyboardInterrupt:
                warn(f"Interrupted, with {len(done)} of the {len(runs)} runs done.", stacklevel=2)
        return Results.of({run: done[run] for run in runs if run in done})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Study):
            return NotImplemented
        return Counter(run.key for run in self.runs()) == Counter(run.key for run in other.runs())

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self._settings.items())
        return f"<Study: {len(self._instances)} problems × {list(self._methods)}{settings}>"


def given(problem: Problem) -> Problem:
    return problem


def _instances(problems: list[Any]) -> list[Instance]:
    if not problems:
        raise ValueError("problems is empty")
    for item in problems:
        if not isinstance(item, Instance | Problem):
            raise TypeError(
                f"problems must be a vi.grid, or a sum of grids, or Problems; not {item!r}"
            )
    built = [item for item in problems if isinstance(item, Problem)]
    wrapped = iter(grid(given, problem=built) if built else [])
    instances = [next(wrapped) if isinstance(item, Problem) else item for item in problems]
    name, count = Counter(map(repr, instances)).most_common(1)[0]
    if count > 1:
        raise ValueError(f"problems holds {name} twice")
    return instances


def _try_out(runs: list[Run]) -> None:
    """Set each method up on a few problems, so that a wrong argument need not wait its turn."""
    tried: dict[Any, set[Any]] = defaultdict(set)
    for rivals in by_instance(runs):
        instance = rivals[0].instance
        values = {(instance.build, name): v for name, v in {"": "", **instance.columns}.items()}
        new = [k for k, v in values.items() if v not in tried[k] and len(tried[k]) < TRIED_VALUES]
        if new:
            for key in new:
                tried[key].add(values[key])
            with naming(rivals[0]):
                problem = instance.draw()
            for run in rivals:
                with naming(run):
                    whole_number("max_iter", run.options.get("max_iter", 0), 0)
                    solve(run, problem, max_iter=0, progress=False)
