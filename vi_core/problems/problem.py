"""A variational inequality, with all that is needed to solve it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from vi_core._base.arguments import checked_args, real_array, real_number, whole_number
from vi_core._base.labels import Labelled, Labels, labels_of, matching
from vi_core._base.operators import Trusted
from vi_core._constraints.bounds import with_bounds
from vi_core._constraints.rows import listed
from vi_core._run.residuals import NaturalResidual
from vi_core.methods.method import Method
from vi_core.methods.registry import lookup, step_limit
from vi_core.result import Result
from vi_core.solve import solve

# A default fixed step is this share of a limit that τL may not reach.
INSIDE_THE_LIMIT = 0.99


@dataclass(eq=False, repr=False)
class Problem:
    """The arguments of `solve` that belong to the problem, not to the method.

    Attributes:
        F: The operator.
        x0: The start.
        prox: The proximal map, always as a function `prox(v, tau)`.
        residual: `residual(x, Fx)`; the natural residual unless another is given.
        max_iter: The cap on iterations.
        lipschitz: A bound on the Lipschitz constant of F, from which a missing fixed step is made.
        name: What the problem prints as.
        data: The arrays that define it, by name.
        bounds, constraints, args, rtol: As in `solve`.

    Example:
        >>> problem = vi.Problem(lambda x: x - [3, -2], [0, 0], vi.prox.orthant(), lipschitz=1)
        >>> problem.solve(method="aprg").x.round(6)
        array([3., 0.])
    """

    F: Callable[..., Any]
    x0: Any
    prox: Any = None
    _: KW_ONLY
    residual: Any = None
    max_iter: int = 100_000
    lipschitz: float | None = None
    name: str = "problem"
    data: Mapping[str, Any] = field(default_factory=dict)
    bounds: Any = None
    constraints: Any = ()
    args: Any = ()
    rtol: float = 0.0

    def __post_init__(self) -> None:
        self.args = checked_args(self.F, self.args)
        self.constraints = listed(self.constraints)
        self._labels: Labels = labels_of(self.x0)
        self.x0 = real_array("x0", self.x0)
        self.prox = with_bounds(self.prox, self.bounds, self.x0.shape)
        self.residual = self.residual or NaturalResidual(self.prox)
        self.max_iter = whole_number("max_iter", self.max_iter, 0)
        self.rtol = real_number("rtol", self.rtol, closed=True)
        if self.lipschitz is not None:
            self.lipschitz = real_number("lipschitz", self.lipschitz)

    def solve(self, x0: Any = None, **keywords: Any) -> Result:
        """`vi_core.solve` on this problem, with the same keywords, from `x0` if one is given."""
        return solve(**self._arguments(x0, keywords))

    def _arguments(self, x0: Any, keywords: dict[str, Any]) -> dict[str, Any]:
        """These keywords of `solve`, completed by the problem's own."""
        own = {name: getattr(self, name) for name in ("constraints", "args", "rtol")}
        own = {name: value for name, value in own.items() if value}
        keywords = own | {"bounds": self.bounds, "max_iter": self.max_iter} | keywords
        # With multipliers the operator is another, and `lipschitz` says nothing of it.
        if keywords.get("step") is None and self.lipschitz and not keywords.get("constraints"):
            method = keywords.get("method") or "aprg-adp"
            if (limit := step_limit(method, keywords)) is not None:
                keywords["step"] = self._step_times_L(lookup(method), limit) / self.lipschitz
        if keywords.get("residual") is None:
            keywords["residual"] = self.residual
            if isinstance(self.residual, NaturalResidual):  # It follows a reassigned prox.
                keywords["residual"] = replace(self.residual, prox=None)
        F = self.F.for_one_solve() if isinstance(self.F, Trusted) else self.F
        return dict(F=F, x0=self._start(x0), prox=self.prox, **keywords)

    def _start(self, x0: Any) -> Any:
        """`x0`, or else the problem's own, with the problem's labels."""
        if isinstance(x0, Result):
            return replace(x0, x=self._start(x0.x))
        start = self.x0 if x0 is None else real_array("x0", x0)
        if start.shape != self.x0.shape:
            raise ValueError(f"x0 must have shape {self.x0.shape}, not {start.shape}")
        return Labelled(start, matching("x0 and the problem", labels_of(x0), self._labels))

    def _step_times_L(self, method: Method, limit: float) -> float:
        if method.limit_is_safe:
            return limit
        return INSIDE_THE_LIMIT * (limit or 1.0)  # FB has no limit to keep.

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_labels": ()} | state)  # The first release pickled none.

    def __repr__(self) -> str:
        return f"<{self.name}: {self.x0.size:,} unknowns>"


def require_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise TypeError("problem must be a Problem: write vi.Problem(F, x0, prox)")


@dataclass(eq=False, repr=False, kw_only=True)
class PaperProblem(Problem):
    """A problem on which the paper gave some methods another τL than the usual one."""

    steps: Mapping[str, float]

    def _step_times_L(self, method: Method, limit: float) -> float:
        return self.steps.get(method.name, super()._step_times_L(method, limit))
