"""Projections and proximal maps. Each function here builds a `prox(v, tau)` for `solve`."""

from vi_core.prox.blocks import product
from vi_core.prox.conic import from_cvxpy
from vi_core.prox.separable import box, l1, orthant
from vi_core.prox.sets import affine, ball, halfspace, simplex

__all__ = [
    "affine",
    "ball",
    "box",
    "from_cvxpy",
    "halfspace",
    "l1",
    "orthant",
    "product",
    "simplex",
]
