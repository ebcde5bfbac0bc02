"""A sampled check of the one assumption that every method here rests on."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vi_core._base.arguments import checked_args, real_array, whole_number
from vi_core._base.arrays import Array, Operator, into_domain, norm
from vi_core._base.guards import Guarded
from vi_core.prox.foreign import flat_prox

# In powers of ten of the size of x0: how far from it a pair lies, and how far apart its points are.
REACH = (-2, 1)
SEPARATION = (-2, 0.5)
# A negative product counts only beyond this share of its terms, as F may be in single precision.
ROUNDING = 1e-6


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
    rng = np.random.default_rng(seed)
    evaluate = Guarded("F", F, start.shape, checked_args(F, ()))
    project = flat_prox(prox, start.shape)
    size = max(1.0, np.abs(start).max())
    compared = 0
    worst = rng.standard_normal(start.size)
    least = np.inf
    with np.errstate(all="ignore"):
        for sample in range(whole_number("samples", samples)):
            reach = size * 10 ** rng.uniform(*REACH)
            separation = size * 10 ** rng.uniform(*SEPARATION)
            direction = rng.standard_normal(start.size)
            if sample % 3 == 1:
                direction = np.eye(1, start.size, sample // 3 % start.size)[0]
            elif sample % 3 == 2:
                direction = worst / norm(worst) + rng.random() * direction / norm(direction)
            x = into_domain(project, start.ravel() + reach * rng.standard_normal(start.size))
            y = into_domain(project, x + separation * direction)
            Fx = evaluate(x)
            Fy = evaluate(y)
            product = (Fx - Fy).dot(x - y)
            distance = norm(x - y)
            if not np.isfinite(product):
                continue
            compared += 1
            if product < -ROUNDING * distance * (norm(Fx) + norm(Fy)):
                return x.reshape(start.shape), y.reshape(start.shape)
            if distance and product / distance**2 < least:
                worst = x - y
                least = product / distance**2
    if not compared:
        raise ValueError(
            "F is not finite at any sampled pair: pass a prox that keeps x in its domain"
        )
    return None
