"""A dense affine F for a quarter of the memory traffic.

F(y) = F(a) + M(y − a) for any anchor a. While y − a is small, a coarse copy of M gives the second
term accurately enough, and the error shrinks as the iterates converge.

Only the copy is coarse: the arithmetic is float64. A fixed error in M is just a nearby problem, but
fresh rounding noise at each call would look like a steep slope, and cut the adaptive steps short.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from importlib.util import find_spec
from itertools import pairwise
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, norm
from vi_core._base.operators import Approximate, Trusted

# The anchor is renewed once it is this many times as far from y as the last two moves are long.
# A renewal makes F jump a little, and from much further the jumps would change Anderson's counts.
FARTHEST = 16
# With fewer entries, starting a thread costs more than it saves.
ENTRIES_PER_THREAD = 2_000_000
LARGEST_INTEGER = 2**15 - 1
# Near this float64 the spacing is 1, so adding an integer to its bits adds it to its value.
UNIT_SPACED = np.float64(1.5 * 2**52)
UNIT_SPACED_BITS = UNIT_SPACED.view(np.int64)


def _as_float(entry: Any) -> Any:
    """Exactly float(entry). The processor's own conversion would be the kernel's slowest part."""
    if isinstance(entry, float):
        return entry
    return np.int64(UNIT_SPACED_BITS + entry).view(np.float64) - UNIT_SPACED


def _multiply_rows(A: Any, v: Any, out: Any) -> None:
    """out = A v, on four distant rows at once: one stream does not fill the memory bus."""
    last = len(A) - 1
    quarter = (len(A) + 3) // 4
    for i in range(quarter):
        j, k, n = min(i + quarter, last), min(i + 2 * quarter, last), min(i + 3 * quarter, last)
        a = b = c = d = 0.0
        for column in range(len(v)):
            a += _as_float(A[i, column]) * v[column]
            b += _as_float(A[j, column]) * v[column]
            c += _as_float(A[k, column]) * v[column]
            d += _as_float(A[n, column]) * v[column]
        out[i], out[j], out[k], out[n] = a, b, c, d


@cache
def _kernel() -> Callable[..., None] | None:
    """BLAS has no product for 16-bit entries, so Numba compiles one, if it is installed."""
    if not (find_spec("numba") and find_spec("threadpoolctl")):
        return None
    import numba

    numba.extending.register_jitable(fastmath=False)(_as_float)  # Reordered, it would cancel.
    return numba.njit(_multiply_rows, nogil=True, fastmath={"reassoc", "contract"})


def blas_threads() -> int:
    from threadpoolctl import threadpool_info

    pools = (pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
    return min(pools, default=1)


class CompactMatrix:
    """M as its diagonal, plus rows scaled to 16-bit integers."""

    def __init__(self, M: Array, kernel: Callable[..., None]) -> None:
        self.exact = M
        self.diagonal = M.diagonal().copy()
        self.scales = np.empty(len(M))
        self.rows = np.empty(M.shape, np.int16)
        self.kernel = kernel
        for i, row in enumerate(M):
            row = row.copy()
            row[i] = 0
            largest = np.abs(row).max() or 1.0
            self.scales[i] = largest / LARGEST_INTEGER
            self.rows[i] = np.rint(row / largest * LARGEST_INTEGER)
        for A in self.rows, M:  # Compile now, so that no solve is charged for it.
            kernel(A[:1], np.zeros(len(M)), np.empty(1))


class DenseAffine(Trusted):
    """F(x) = Mx + q in float64. If `compact`, it offers each solve an `IncrementalAffine`."""

    def __init__(self, M: Array, q: Array, compact: bool) -> None:
        self.M = M
        self.q = q
        self.compact = compact
        if compact:
            M.flags.writeable = False  # Its compact copy would not follow a change.

    def __call__(self, x: Array) -> Array:
        return self.M @ x + self.q

    @cached_property
    def matrix(self) -> CompactMatrix | None:
        kernel = _kernel() if self.compact else None
        return CompactMatrix(self.M, kernel) if kernel else None

    def for_one_solve(self) -> Trusted:
        return IncrementalAffine(self.matrix, self.q) if self.matrix else self

    def __reduce__(self) -> tuple[Any, ...]:
        return DenseAffine, (self.M, self.q, self.compact)


class IncrementalAffine(Approximate):
    """F(y) = My + q for one solve. It keeps the anchor, so it is never shared between solves."""

    def __init__(self, matrix: CompactMatrix, q: Array) -> None:
        self.matrix = matrix
        self.q = q
        # As many threads as BLAS may use, so that one limit governs both.
        threads = min(blas_threads(), q.size**2 // ENTRIES_PER_THREAD)
        edges = np.linspace(0, q.size, max(threads, 1) + 1).astype(int)
        self.parts = [slice(*pair) for pair in pairwise(edges)]
        self.pool = ThreadPoolExecutor(len(self.parts))
        self.anchor = self.F_anchor = self.last = np.full(q.size, np.nan)
        self.move = 0.0

    def __call__(self, y: Array) -> Array:
        offset = y - self.anchor
        move = norm(y - self.last)
        distance = norm(offset)
        # Two moves, since PRG asks for nearly the same point twice in a row.
        pace = max(move, self.move)
        self.last = y.copy()
        self.move = move
        if not 0 < distance <= FARTHEST * pace:
            self.anchor = self.last
            self.F_anchor = self.exact(y)
            return self.F_anchor.copy()
        coarse = self.matrix.scales * self.product(self.matrix.rows, offset)
        return self.F_anchor + (coarse + self.matrix.diagonal * offset)

    def exact(self, y: Array) -> Array:
        return self.product(self.matrix.exact, y) + self.q

    def product(self, A: Any, v: Any) -> Array:
        out = np.empty(len(A))
        kernel = self.matrix.kernel
        own, *others = self.parts
        jobs = [self.pool.submit(kernel, A[part], v, out[part]) for part in others]
        kernel(A[own], v, out[own])
        for job in jobs:
            job.result()
        return out
