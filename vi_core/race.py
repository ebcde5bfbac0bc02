"""Several methods on one problem, side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vi_core.methods import style
from vi_core.methods.method import Iteration
from vi_core.problems.problem import Problem, require_problem
from vi_core.result import Result, Status
from vi_core.solve import default_method

Entrant = str | Iteration | Mapping[str, Any]
AXES = {"iterations": "iteration", "evaluations": "evaluations of $F$", "time": "time (s)"}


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
        columns = ["status", "iterations", "evaluations", "seconds", "residual"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def plot(self, by: str = "evaluations", ax: Any = None) -> Any:
        """Plot the residuals by "iterations", "evaluations" or "time". Returns the axes."""
        if by not in AXES:
            raise ValueError(f"by must be one of {', '.join(AXES)}; not {by!r}")
        import matplotlib.pyplot as plt

        ax = ax or plt.subplots()[1]
        for index, (name, result) in enumerate(self.results.items()):
            history = result.history
            counts = np.arange(1, result.nit + 1)
            along = {"iterations": counts, "evaluations": history.nfev, "time": history.seconds}
            ax.semilogy(along[by], history.residual, **style.line(name, index))
        ax.set(xlabel=AXES[by], ylabel="residual")
        ax.legend()
        return ax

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
    if isinstance(methods, str | Mapping) or callable(methods):
        raise TypeError(f"methods must be a list, such as [{methods!r}]")
    entrants: dict[str, dict[str, Any]] = {}
    limits = (keywords.get(name, getattr(problem, name)) for name in ("bounds", "constraints"))
    default = default_method(*limits)
    for entrant in methods:
        own: dict[str, Any] = dict(entrant) if isinstance(entrant, Mapping) else {"method": entrant}
        name = own.pop("label", None) or _label(own, default)
        if name in entrants and "step" in own:
            name += f", step={own['step']}"
        if name in entrants:
            raise ValueError(f"methods holds {name!r} twice: give one of them a 'label'")
        entrants[name] = keywords | own
        # A misspelt last entrant should not have to wait for the others to finish.
        problem.solve(**entrants[name] | {"max_iter": 0, "progress": False})
    if not entrants:
        raise ValueError("methods is empty")
    results = {}
    for name, settings in entrants.items():
        results[name] = problem.solve(**settings)
        if results[name].status is Status.INTERRUPTED:
            break
    return Race(results)


def _label(settings: dict[str, Any], default: str) -> str:
    method = settings.get("method") or default
    name = style.label(method) if isinstance(method, str) else getattr(method, "__name__", "own")
    options = ", ".join(f"{k}={v}" for k, v in settings.items() if k not in ("method", "step"))
    return f"{name} ({options})" if options else name
