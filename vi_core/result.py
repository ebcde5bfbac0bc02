"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from vi_core._base.arrays import Array
from vi_core._run.handover import Handover


class Status(StrEnum):
    """Why a solve ended. Each member equals its name in lower case.

    Example:
        >>> vi.problems.rotation().solve(max_iter=5).status == "max_iter"
        True
    """

    CONVERGED = "converged"
    MAX_ITER = "max_iter"
    DIVERGED = "diverged"
    NOT_FINITE = "not_finite"
    STALLED = "stalled"
    STOPPED = "stopped"
    INTERRUPTED = "interrupted"
    INFEASIBLE = "infeasible"


# After these, the multipliers and the sizes that a run has seen mean nothing.
RAN_AWAY = (Status.DIVERGED, Status.NOT_FINITE, Status.INFEASIBLE)


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each iteration, 1 to `nit`.

    Attributes:
        residual: The residual of the new point.
        step: The step that made it.
        nfev: Evaluations of F so far.
        rejected: Trial steps that this iteration rejected.
        seconds: Time so far, without the callback's, or our checks of a caller's method.

    Example:
        >>> vi.problems.rotation().solve(method="aprg", max_iter=3).history.step
        array([0.99, 0.99, 0.99])
    """

    residual: Array
    step: Array
    nfev: NDArray[np.int64]
    rejected: NDArray[np.int64]
    seconds: Array


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The outcome of a solve, in SciPy's words. Pass it as `x0` to continue from it.

    Attributes:
        x: The last iterate; after a run that went wrong, the best one. Always finite.
        status: Why the solve ended.
        message: The same in words, with the likely cause of a failure and what to try.
        residual: The residual of `x`.
        nit: The number of points made.
        nfev: The number of calls of F.
        history: What happened at each iteration.
        multipliers: An array v for each constraint, with the sign of SciPy's `trust-constr`:
            F(x) + Aᵀv vanishes at free coordinates, and v is positive at an upper limit.

    Example:
        >>> result = vi.solve(lambda x: x - 2, x0=[0])
        >>> print(result.success, result.status, result.x.round(6))
        True converged [2.]
    """

    x: Array
    status: Status
    message: str
    residual: float
    nit: int
    nfev: int
    history: History
    multipliers: list[Array] = field(default_factory=list)
    _handover: Handover | None = None

    @property
    def success(self) -> bool:
        """Whether the residual of `x` meets the tolerance, and each row is solved in its units."""
        return self.status is Status.CONVERGED

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update({"multipliers": []} | state)  # The first release pickled none.

    def __repr__(self) -> str:
        x = np.array2string(self.x, threshold=8, precision=6, suppress_small=True, prefix=" " * 10)
        rows = {"message": self.message, "success": self.success, "status": self.status, "x": x}
        rows |= {"residual": f"{self.residual:.1e}", "nit": self.nit, "nfev": self.nfev}
        return "\n".join(f"{name:>8}: {value}" for name, value in rows.items())
