"""A sampled check of the one assumption that every method here rests on."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core._base.arguments import checked_args, real_array, whole_number
from vi_core._base.arrays import Array, Operator
from vi_core._base.guards import Guarded
from vi_core._diagnosis.monotonicity import compared_pairs
from vi_core.prox.foreign import flat_prox


def find_nonmonotone_pair(
    F: Operator, x0: ArrayLike, prox: Any = None, *, samples: int = 300, seed: int = 0
) -> tuple[Array, Array] | None:
    """Look for feasible x and y with ⟨F(x) − F(y), x − y⟩ < 0, beyond rounding error.

    Pairs are drawn around `x0` at many scales. Some differ in one coordinate, and some follow the
    direction that has looked worst so far. A pair disproves monotonicity; None proves nothing.

    Example:
        >>> vi.find_nonmonotone_pair(np.exp, x0=[0]) is None
        True
        >>> x, y = vi.find_nonmonotone_pair(np.cos, x0=[0])
        >>> print((np.cos(x) - np.cos(y)) @ (x - y) < 0)
        True
    """
    start = real_array("x0", x0)
    evaluate = Guarded("F", F, start.shape, checked_args(F, ()))
    project = flat_prox(prox, start.shape)
    pairs = compared_pairs(evaluate, project, start.ravel(), whole_number("samples", samples), seed)
    compared = False
    with np.errstate(all="ignore"):
        for x, y, disproves in pairs:
            compared = True
            if disproves:
                return x.reshape(start.shape), y.reshape(start.shape)
    if not compared:
        raise ValueError(
            "F is not finite at any sampled pair: pass a prox that keeps x in its domain"
        )
    return None
