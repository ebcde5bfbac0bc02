"""A study's outcome, as a frame, a table, a profile, or the curves of one problem."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any
from warnings import warn

from vi_core.methods import style
from vi_core.race import COLUMNS, plot_curves
from vi_core.study.instances import listed, plain
from vi_core.study.records import Record
from vi_core.study.run import Run

COSTS = {"evaluations": "calls of $F$", "iterations": "iterations", "seconds": "time"}


@dataclass(frozen=True, repr=False)
class Results:
    """What `Study.run` returns. To compare seconds from different machines or loads is warned of.

    Example:
        >>> study = vi.Study([vi.problems.rotation()], ["aprg", "fb"])
        >>> study.run(progress=False).frame()[["method", "status", "source"]]
          method     status        source
        0   aPRG  converged  computed now
        1     FB   diverged  computed now
    """

    records: list[Record]

    @classmethod
    def of(cls, done: Mapping[Run, Record]) -> "Results":
        """:meta private:"""
        return cls(
            [
                replace(record, settings=run.settings, label=run.label, published=run.published)
                for run, record in done.items()
            ]
        )

    def where(self, **wanted: Any) -> "Results":
        """The runs with these values, or lists of values, of `method`, an argument or an option."""

        def matches(record: Record, name: str, values: list[Any]) -> bool:
            settings = record.settings
            known = settings | settings["options"] | settings["instance"]
            held = [known[name]] if name in known else []
            return any(value in values for value in held + [record.label] * (name == "method"))

        found = self.records
        for name, given in wanted.items():
            whole = any(matches(record, name, [plain(given)]) for record in found)
            values = [plain(given)] if whole else list(map(plain, listed(given)))
            for value in values:
                if not any(matches(record, name, [value]) for record in found):
                    raise ValueError(f"no run has {name}={value!r} among those asked for")
            found = [record for record in found if matches(record, name, values)]
        return Results(found)

    def one(self, **wanted: Any) -> Record:
        """:meta private:"""
        (record,) = self.where(**wanted).records
        return record

    def frame(self) -> Any:
        """A DataFrame with a row for each run, failures included.

        Its columns are the problem's arguments; `method`, which is the label; `status`,
        `iterations`, `evaluations`, `seconds` and `residual`; `source`, which is "computed now" or
        "recorded"; `rejected`; `algorithm`, which is the label's method; its options; `machine`.
        """
        import pandas as pd

        rows = []
        for record, instance in zip(self.records, self._instances(), strict=True):
            row = instance | {"method": record.label} | {c: getattr(record, c) for c in COLUMNS}
            row["seconds"] = math.nan if record.subspace else record.seconds
            more = {"source": record.source, "rejected": record.rejected}
            more |= {"algorithm": record.settings["method"], **record.settings["options"]}
            more["machine"] = record.machine
            rows.append(row | {name: value for name, value in more.items() if name not in row})
        return pd.DataFrame(rows)

    def table(
        self, measure: str = "evaluations", *, over: Any = None, published: bool = False
    ) -> Any:
        """A DataFrame with the problems down and the methods across. A failed run costs `inf`.

        Args:
            measure: "evaluations", "iterations", "seconds" or "residual". A run that reached its
                limit keeps its residual.
            over: An argument such as "seed", or a list of them. The table then gives the median,
                the least and the greatest value over it, and how many runs were solved.
            published: Whether to add the paper's numbers, where it has any.
        """
        import pandas as pd

        table = self._wide(self._measured(measure, [*COSTS, "residual"]), published)
        if published and not any(hasattr(r.published, measure) for r in self.records):
            raise ValueError(f"no {measure} are published for these runs")
        if published and measure == "seconds":
            warn("The published seconds come from another machine.", stacklevel=2)
        if over is None:
            return table
        if unknown := set(listed(over)) - set(table.index.names):
            raise ValueError(f"over must be among {table.index.names}, not {unknown.pop()!r}")
        by = [name for name in table.index.names if name not in listed(over)] or (lambda _: "all")
        groups = table.groupby(by, sort=False, dropna=False)
        solved = self._wide(lambda outcome: int(outcome.converged), published)
        parts = {"median": groups.median(), "least": groups.min(), "greatest": groups.max()}
        parts["solved"] = solved.groupby(by, sort=False, dropna=False).sum()
        return pd.concat(parts, axis=1).swaplevel(axis=1)[list(table)]

    def profile(self, measure: str = "evaluations", ax: Any = None) -> Any:
        """Draw Dolan and Moré's performance profile, and return the axes.

        For each factor, it shows the share of the problems that a method solves within that factor
        of the best method's "evaluations", "iterations" or "seconds".
        """
        import matplotlib.pyplot as plt

        costs = self._wide(self._measured(measure, list(COSTS))).dropna()
        if costs.empty:
            raise ValueError(f"no problem has the {measure} of every method")
        best = costs.min(axis=1)
        # Where the best is 0, those who share it have the ratio 1. Where it is inf, nobody has.
        ratios = costs.div(best, axis=0).mask(costs == 0, 1).where(costs < math.inf, math.inf)
        factors = {name: sorted(column[column < math.inf]) for name, column in ratios.items()}
        end = 1.3 * max([1, *(found[-1] for found in factors.values() if found)])
        ax = ax or plt.subplots()[1]
        for name, look in style.lines(factors).items():
            steps = [1, *factors[name], end]
            ax.step(steps, [(ratios[name] <= s).mean() for s in steps], where="post", **look)
        ax.set(xscale="log", xlim=(1, end), ylim=(0, 1.02), ylabel="share of the problems solved")
        ax.set_xlabel(f"{COSTS[measure]}, as a multiple of the best method's")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("")
        if end < 100:  # The powers of ten alone would be too few.
            ticks = (1, 1.2, 1.5, 2, 3, 5) if end < 10 else (1, 2, 5, 10, 20, 50)
            ax.set_xticks([tick for tick in ticks if tick < end])
        ax.legend()
        return ax

    def plot(self, by: str = "evaluations", ax: Any = None, **problem: Any) -> Any:
        """Plot one problem's residuals by "iterations", "evaluations" or "time". Returns the axes.

        The keywords pick the problem, as for `where`.
        """
        chosen = self.where(**problem)
        names = {", ".join(f"{k} = {v}" for k, v in i.items()) for i in chosen._instances()}
        if len(names) != 1:
            raise ValueError(f"pick one of the {len(names)} problems, such as {min(names or [0])}")
        if by == "time":
            chosen._warn_of_unlike_clocks()
        ax = plot_curves({record.label: record.series for record in chosen.records}, by, ax)
        ax.set_title(names.pop())
        return ax

    def _instances(self) -> list[dict[str, Any]]:
        """Each run's problem, by the same columns. An argument that it lacks is left blank."""
        settings = [record.settings for record in self.records]
        blank = {name: "" for each in settings for name in each["instance"]}
        if blank and len({each["problem"] for each in settings}) == 1:
            return [blank | each["instance"] for each in settings]
        blank.pop("problem", None)
        return [{"problem": each["problem"]} | blank | each["instance"] for each in settings]

    def _measured(self, measure: str, allowed: list[str]) -> Callable[[Any], Any]:
        if measure not in allowed:
            raise ValueError(f"measure must be one of {', '.join(allowed)}; not {measure!r}")
        if measure == "seconds":
            self._warn_of_unlike_clocks()

        def value(outcome: Any) -> Any:
            # A residual at the limit says how near a run came. One that broke down has none.
            at_limit = getattr(outcome, "status", "max_iter") == "max_iter"
            if not (outcome.converged or (measure == "residual" and at_limit)):
                return math.inf
            distorted = measure == "seconds" and getattr(outcome, "subspace", False)
            found = getattr(outcome, measure, None)
            return math.nan if distorted or found is None else found

        return value

    def _wide(self, value: Callable[[Any], Any], published: bool = False) -> Any:
        import pandas as pd

        rows: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
        for record, instance in zip(self.records, self._instances(), strict=True):
            row = rows[tuple(instance.items())]
            row[record.label] = value(record)
            if published and record.published:
                row[f"{record.label} (published)"] = value(record.published)
        problems = pd.DataFrame(map(dict, rows))
        index = problems.set_index(list(problems)).index if rows else None
        return pd.DataFrame(list(rows.values()), index)

    def _warn_of_unlike_clocks(self) -> None:
        machines = sorted({record.machine for record in self.records})
        advice = "For seconds that can be compared, run the study with timed=True."
        if len(machines) > 1:
            warn(f"These runs were timed apart: {'; '.join(machines)}. {advice}", stacklevel=3)
        if any(record.subspace for record in self.records):
            warn(f"Some runs took a shortcut that distorts their times. {advice}", stacklevel=3)

    def __repr__(self) -> str:
        solved = sum(record.converged for record in self.records)
        now = sum(record.computed_now for record in self.records)
        return f"<Results: {len(self.records)} runs, {solved} solved, {now} computed now>"
