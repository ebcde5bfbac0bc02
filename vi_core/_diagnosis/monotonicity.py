"""Evidence that F is not monotone: a pair of points with ⟨F(x) − F(y), x − y⟩ < 0."""

from collections.abc import Iterator

import numpy as np

from vi_core._base.arrays import Array, Operator, Prox, into_domain, norm

# In powers of ten of the size of x0: how far from it a pair lies, and how far apart its points are.
REACH = (-2, 1)
SEPARATION = (-2, 0.5)
# A negative product counts only beyond this share of its terms, as F may be in single precision.
ROUNDING = 1e-6


def compared_pairs(
    F: Operator, prox: Prox, x0: Array, samples: int, seed: int
) -> Iterator[tuple[Array, Array, bool]]:
    """Random pairs at which F is finite, each with whether it disproves monotonicity."""
    rng = np.random.default_rng(seed)
    size = max(1.0, np.abs(x0).max())
    worst_direction = rng.standard_normal(x0.size)
    least_slope = np.inf
    for sample in range(samples):
        reach = size * 10 ** rng.uniform(*REACH)
        separation = size * 10 ** rng.uniform(*SEPARATION)
        direction = rng.standard_normal(x0.size)
        if sample % 3 == 1:
            direction = np.eye(1, x0.size, sample // 3 % x0.size)[0]
        elif sample % 3 == 2:
            scatter = rng.random() * direction / norm(direction)
            direction = worst_direction / norm(worst_direction) + scatter
        x = into_domain(prox, x0 + reach * rng.standard_normal(x0.size))
        y = into_domain(prox, x + separation * direction)
        Fx, Fy = F(x), F(y)
        product = (Fx - Fy).dot(x - y)
        distance = norm(x - y)
        if not np.isfinite(product):
            continue
        yield x, y, product < -ROUNDING * distance * (norm(Fx) + norm(Fy))
        if distance and product / distance**2 < least_slope:
            worst_direction = x - y
            least_slope = product / distance**2
