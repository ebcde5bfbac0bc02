"""Several methods on one problem, side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core._base.operators import Trusted
from vi_core.methods import style
from vi_core.methods.method import Iteration
from vi_core.problems.problem import Problem, require_problem
from vi_core.result import Result, Status
from vi_core.solve import default_method

Entrant = str | Iteration | Mapping[str, Any]
# For each `by` of a plot: the series along its axis, and that axis's label.
AXES = {
    "iterations": ("iteration", "iteration"),
    "evaluations": ("evaluations", "evaluations of $F$"),
    "time": ("seconds", "time (s)"),
}
COLUMNS = ["status", "iterations", "evaluations", "seconds", "residual"]


@dataclass(frozen=True)
class Race:
    """The outcome of `race`. Its table and plot need pandas and Matplotlib: the `paper` extra.

    Attributes:
        results: Each entrant's `Result`, by its label.

    Example:
        >>> outcome = vi.race(vi.problems.rotation(), ["aprg", "fb"])
        >>> outcome.table().status.to_dict()
        {'aPRG': 'converged', 'FB': 'diverged'}
    """

    results: dict[str, Result]

    def table(self) -> Any:
        """A DataFrame with a row for each entrant, failures included."""
        import pandas as pd

        rows = {
            name: (str(r.status), r.nit, r.nfev, r.history.seconds.max(initial=0.0), r.residual)
            for name, r in self.results.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS)

    def plot(self, by: str = "evaluations", ax: Any = None) -> Any:
        """Plot the residuals by "iterations", "evaluations" or "time". Returns the axes."""
        curves = {}
        for name, result in self.results.items():
            history = result.history
            curves[name] = {
                "iteration": np.arange(1, result.nit + 1),
                "evaluations": history.nfev,
                "seconds": history.seconds,
                "residual": history.residual,
            }
        return plot_curves(curves, by, ax)

    def __repr__(self) -> str:
        width = max(map(len, self.results))
        return "\n".join(
            f"{name:{width}}  {r.status:11} nit={r.nit:<7} nfev={r.nfev:<7} "
            f"residual={r.residual:.1e}"
            for name, r in self.results.items()
        )


def race(problem: Problem, methods: Iterable[Entrant], **keywords: Any) -> Race:
    """Solve `problem` with each method in turn. Ctrl-C ends the race and keeps its results.

    Args:
        problem: The problem; `Problem(F, x0, prox)` makes one.
        methods: Names, generator functions, or dictionaries of keywords for one entrant, such as
            `{"method": "aprg-adp", "r": 0.4}`. The key "label" names an entrant.
        **keywords: Keywords of `solve` for all entrants, such as `tol`.

    Example:
        >>> entrants = ["aprg", {"method": "aprg-adp", "r": 0.4}]
        >>> list(vi.race(vi.problems.rotation(), entrants, tol=1e-4).results)
        ['aPRG', 'aPRG-adp (r=0.4)']
    """
    require_problem(problem)
    limits = (keywords.get(name, getattr(problem, name)) for name in ("bounds", "constraints"))
    entrants = labelled(methods, default_method(*limits))
    for own in entrants.values():  # A misspelt last entrant should not wait for the others.
        problem.solve(**keywords | own | {"max_iter": 0, "progress": False})
    if isinstance(problem.F, Trusted):
        problem.F.at_once()  # Or the first entrant would be charged for what F does only once.
    results = {}
    for name, own in entrants.items():
        results[name] = problem.solve(**keywords | own)
        if results[name].status is Status.INTERRUPTED:
            break
    return Race(results)


def labelled(methods: Iterable[Entrant], default: str) -> dict[str, dict[str, Any]]:
    """Each entrant's own keywords of `solve`, by its label."""
    if isinstance(methods, str | Mapping) or callable(methods):
        raise TypeError(f"methods must be a list, such as [{methods!r}]")
    entrants: dict[str, dict[str, Any]] = {}
    for entrant in methods:
        own: dict[str, Any] = dict(entrant) if isinstance(entrant, Mapping) else {"method": entrant}
        name = own.pop("label", None) or _label(own, default)
        if name in entrants and "step" in own:
            name += f", step={own['step']}"
        if name in entrants:
            raise ValueError(f"methods holds {name!r} twice: give one of them a 'label'")
        entrants[name] = own
    if not entrants:
        raise ValueError("methods is empty")
    return entrants


def _label(settings: dict[str, Any], default: str) -> str:
    method = settings.get("method") or default
    name = style.label(method) if isinstance(method, str) else getattr(method, "__name__", "own")
    options = ", ".join(f"{k}={v}" for k, v in settings.items() if k not in ("method", "step"))
    return f"{name} ({options})" if options else name


def plot_curves(curves: Mapping[str, Mapping[str, Any]], by: str, ax: Any) -> Any:
    """Plot each method's series "residual" against the series that `by` stands for."""
    if by not in AXES:
        raise ValueError(f"by must be one of {', '.join(AXES)}; not {by!r}")
    import matplotlib.pyplot as plt

    along, xlabel = AXES[by]
    ax = ax or plt.subplots()[1]
    for name, look in style.lines(curves).items():
        ax.semilogy(curves[name][along], curves[name]["residual"], **look)
    ax.set(xlabel=xlabel, ylabel="residual")
    ax.legend()
    return ax
