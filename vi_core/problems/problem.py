"""A variational inequality, with all that is needed to solve it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from vi_core.arrays import Array, Operator, real_array, real_number, whole_number
from vi_core.methods.registry import step_limit
from vi_core.operators import NaturalResidual, as_prox, require_callable
from vi_core.result import Result
from vi_core.solve import solve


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
    """

    F: Operator
    x0: Array
    prox: Any = None
    _: KW_ONLY
    residual: Any = None
    max_iter: int = 100_000
    lipschitz: float | None = None
    name: str = "problem"
    data: Mapping[str, Any] = field(default_factory=dict)
    # τL where the paper used another than the default, and a maker of a faster stand-in for F.
    _steps: Mapping[str, float] = field(default_factory=dict, init=False)
    _fast: tuple[Operator, Callable[[], Operator]] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        require_callable("F", self.F, "x")
        self.x0, self.prox = real_array("x0", self.x0), as_prox(self.prox)
        self.residual = self.residual or NaturalResidual(self.prox)
        self.max_iter = whole_number("max_iter", self.max_iter, 0)
        if self.lipschitz is not None:
            self.lipschitz = real_number("lipschitz", self.lipschitz)

    def solve(self, x0: Any = None, **keywords: Any) -> Result:
        """`vi_core.solve` on this problem, with the same keywords, from `x0` if one is given."""
        method = keywords.get("method", "aprg-adp")
        limit = step_limit(method, keywords)
        if keywords.get("step") is None and limit is not None and self.lipschitz is not None:
            # GRAAL's bound may be attained, the others' may not, and FB has none to keep.
            usual = limit if method.lower() == "graal" else 0.99 * (limit or 1.0)
            keywords["step"] = self._steps.get(method.lower(), usual) / self.lipschitz
        if keywords.get("residual") is None:
            keywords["residual"] = self.residual
            if isinstance(self.residual, NaturalResidual):  # It follows a reassigned prox.
                keywords["residual"] = NaturalResidual(as_prox(self.prox), self.residual.scale)
        start = self.x0 if x0 is None else real_array("x0", x0)
        if start.shape != self.x0.shape:
            raise ValueError(f"x0 must have shape {self.x0.shape}, not {start.shape}")
        F = self._fast[1]() if self._fast and self._fast[0] is self.F else self.F
        keywords.setdefault("max_iter", self.max_iter)
        return solve(F, start, self.prox, **keywords)

    def __repr__(self) -> str:
        return f"<{self.name}: {self.x0.size:,} unknowns>"
