"""The HpHard affine problems of the paper's section 5.3."""

import numpy as np

from vi_core._base.arguments import whole_number
from vi_core._base.arrays import Array
from vi_core._run.residuals import NaturalResidual
from vi_core.problems.builders import affine
from vi_core.problems.instance import legacy_generator, require_memory
from vi_core.problems.problem import PaperProblem, Problem
from vi_core.prox import box, simplex

# Below this size the matrix stays in the processor's cache, and float64 is fast enough.
COMPACT_FROM = 1000


def hphard(
    m: int = 1000, feasible: str = "C1", seed: int = 1, *, as_written: bool = False
) -> Problem:
    """F(x) = Mx + q with M = NNᵀ + S + D, on C1 = {x ≥ 0, Σx = m} or C2 = [−2, 5]^m.

    The default is the instance behind the paper's tables: D uniform on (0, 100), a diagonal in S,
    and the Frobenius norm as ‖M‖. `as_written=True` follows the paper's text: D uniform on
    (0, 0.3), S skew with entries uniform on (−5, 5), and ‖M‖ as the true Lipschitz constant, the
    spectral norm. The residual is the natural one over 1 + ‖M‖. `data` holds `M` and `q`.

    Example:
        >>> result = vi.problems.hphard(m=20, feasible="C1").solve(method="aprg")
        >>> print(result.success, result.x.sum().round(6))
        True 20.0
    """
    m = whole_number("m", m)
    if not isinstance(feasible, str) or feasible.upper() not in ("C1", "C2"):
        raise ValueError(f"feasible must be 'C1' or 'C2', not {feasible!r}")
    require_memory(f"hphard with m = {m}", 8 * (4 if as_written else 2.5) * m * m)
    M, q = _draw(m, whole_number("seed", seed, 0), as_written)
    size = float(np.linalg.norm(M, 2 if as_written else "fro"))
    prox = simplex(m) if feasible.upper() == "C1" else box(-2, 5)
    model = affine(M, q, lipschitz=size, compact=m >= COMPACT_FROM)
    return PaperProblem(
        model.F,
        np.ones(m),
        prox,
        residual=NaturalResidual(prox, 1 + size, row_by_row=False),
        lipschitz=size,
        name=f"HpHard on {feasible.upper()}, seed {seed}" + (", as written" if as_written else ""),
        data=model.data,
        steps={"prg": 0.41, "aprg": 0.99 if as_written else 1.0},
    )


def _draw(m: int, seed: int, as_written: bool) -> tuple[Array, Array]:
    rng = legacy_generator(seed)
    N = rng.uniform(-5, 5, (m, m))
    M = N @ N.T
    del N
    B = rng.uniform(-2.5, 2.5, (m, m))
    s = rng.uniform(-5, 5, m)
    d = rng.uniform(0, 0.3 if as_written else 100, m)
    if as_written:
        B = 2 * np.triu(B, 1)
    M += B
    M -= B.T
    M[np.diag_indices(m)] += d if as_written else s + d
    q = rng.uniform(-500, 0, m)
    return M, q
