"""The tomography of earlier releases, whose pickles hold a `LinearOperator` of SciPy's."""

from functools import cache, partial
from typing import Any

import numpy as np

from vi_core.problems.projector import Folded


def product_called(name: str) -> Any:
    """Such a pickle asks `projector.py` for two products, and then restores the operator."""
    if name not in ("_forward", "_adjoint"):
        raise AttributeError(f"module 'vi_core.problems.projector' has no attribute {name!r}")
    _admit_old_operators()
    return partial(_product, name == "_adjoint")


def _product(transposed: bool, octant: Any, copies: Any, source: Any, v: Any) -> Any:
    return Folded(octant, copies, source, transposed) @ v


@cache
def _admit_old_operators() -> None:
    """From 1.18 on, SciPy needs two attributes that it did not store before. This fills them in."""
    from scipy.sparse.linalg import LinearOperator

    if restore := vars(LinearOperator).get("__setstate__"):
        missing = {"_xp": np.empty(0), "ndim": 2}
        LinearOperator.__setstate__ = lambda self, state: restore(self, missing | state)
