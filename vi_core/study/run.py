"""What a run is: one method on one instance, and what is kept of it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vi_core._base.arrays import Array
from vi_core.methods.method import Iteration
from vi_core.problems.problem import Problem
from vi_core.result import Result
from vi_core.study.instances import Instance, identity, plain

# A measure gives the series that a record keeps, by name.
Measure = Callable[[Problem, Result], dict[str, Any]]


def curves(problem: Problem, result: Result) -> dict[str, Any]:
    """The measure that a plot needs: the history of the residual, thinned."""
    history = result.history
    kept = envelope(history.residual)
    return {
        "iteration": kept + 1,
        "residual": history.residual[kept],
        "seconds": history.seconds[kept],
        "evaluations": history.nfev[kept],
    }


def envelope(values: Array, bins: int = 250) -> Any:
    """The indices of the ends, and of the least and greatest value in each of `bins` stretches."""
    if len(values) <= 4 * bins:
        return np.arange(len(values))
    length, longer = divmod(len(values), bins)
    starts = length * np.arange(bins + 1) + np.arange(bins + 1).clip(max=longer)
    # A row for each stretch. A shorter one repeats its last index.
    rows = np.minimum(starts[:-1, None] + np.arange(length + 1), starts[1:, None] - 1)
    extremes = [starts[:-1] + pick(values[rows], axis=1) for pick in (np.argmin, np.argmax)]
    return np.union1d(extremes, [0, len(values) - 1])


@dataclass(frozen=True, eq=False)
class Run:
    """One method on one instance. A study's plan may set the attributes from `file` to `published`.

    Attributes:
        instance: The problem.
        label: The method's name in tables and plots.
        method: Its name for `solve`, or its generator.
        options: The other keywords of `solve`. `step_times_L` stands for a step in units of 1/L.
        file: The name of its file in a folder of records.
        archive: A folder of records that may stand in for it.
        measures: What its record keeps, besides the outcome.
        watch: Makes a callback from the problem. The record keeps that callback's `series` too.
        shortcut: Makes a quicker F from the problem's data. It distorts times: see `timed`.
        timed: Whether it takes turns with the other timed runs on its instance, by no shortcut.
        published: The numbers that others give for it, as attributes named like a record's.
        fingerprint: A digest of all that its numbers depend on. Only a cache needs one.
    """

    instance: Instance
    label: str
    method: str | Iteration
    options: dict[str, Any]
    file: str = "study.jsonl"
    archive: Path | None = None
    measures: tuple[Measure, ...] = (curves,)
    watch: Callable[[Problem], Any] | None = None
    shortcut: Callable[..., Any] | None = None
    timed: bool = False
    published: Any = None
    fingerprint: str = ""

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for two runs that make the same call of `solve`."""
        return self.instance, self.method, identity(self.options)

    @property
    def settings(self) -> dict[str, Any]:
        """That call, as a record holds it."""
        return {
            "problem": plain(self.instance.build),
            "instance": self.instance.columns,
            "method": plain(self.method),
            "options": {name: plain(value) for name, value in self.options.items()},
        }

    def __str__(self) -> str:
        return f"{self.label} on {self.instance}"


def by_instance(runs: Iterable[Run]) -> list[list[Run]]:
    """The runs in a list for each instance, so that it need be drawn only once."""
    groups = defaultdict(list)
    for run in runs:
        groups[run.instance].append(run)
    return list(groups.values())
