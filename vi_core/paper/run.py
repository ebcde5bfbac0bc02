"""What a run is: one method on one instance, and what its record holds."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from vi_core.paper.published import Published

PAPER_STUDIES = ("table1", "figure2", "table2", "table3", "tomography")
HISTORY = ("iteration", "residual", "seconds", "evaluations")


@dataclass(frozen=True, eq=False)
class Run:
    """One method on one instance.

    Attributes:
        study: The table, figure or study that it serves, and the name of its record file.
        problem: The function that builds the instance.
        instance: That function's arguments.
        method: The method's name.
        options: Keywords of `solve`. `step_times_L` stands for a step in units of 1/L.
        iterations: A guess at the count, used only to order the work and estimate the time left.
        live: Whether `make reproduce` has the time to compute it.
        timed: Whether its time is compared with that of the other timed runs on its instance.
        subspace: Whether it evaluates F by the subspace product. A timed run never does.
        window: If its steps are plotted, the window of their moving mean.
        published: Its row in the paper's tables, if it has one.
    """

    study: str
    problem: str
    instance: dict[str, Any]
    method: str
    options: dict[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    iterations: int = 5000
    live: bool = False
    timed: bool = False
    subspace: bool = False
    window: int | None = None
    published: Published | None = None

    @property
    def name(self) -> str:
        # Left out, so that a record with another tolerance or cap is found, and called stale.
        own = {key: v for key, v in self.options.items() if key not in ("tol", "max_iter")}
        details = " ".join(f"{key}={value}" for key, value in (self.instance | own).items())
        return f"{self.problem} {self.method} {details}"

    @property
    def instance_name(self) -> str:
        """Its name in the tables: a market's size and seed, or HpHard's set and size."""
        if self["feasible"]:
            return f"{self['feasible']} {self['m']}"
        return f"{self['m']}/{self['seed']}" if self["m"] else self["family"] or self.problem

    @property
    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("problem", "instance", "method", "options")}

    @property
    def series(self) -> list[tuple[str, ...]]:
        """The series that its record holds, in groups of equal length."""
        groups: list[tuple[str, ...]] = [("opening",)]
        if self.study in (*PAPER_STUDIES, "accelerated"):
            groups.append(HISTORY)
        if self.window:
            groups += [("first_steps",), ("mean_step", "mean_step_iteration")]
        if self.study == "flow":
            groups += [("flow_tolerance", "flow_time"), ("largest_eigenvalue", "matrix_norm")]
        return groups + [("psnr",)] * (self.problem == "tomography")

    def __getitem__(self, key: str) -> Any:
        return (
            {"problem": self.problem, "method": self.method} | self.instance | self.options
        ).get(key)
