"""A dense affine F for a quarter of the memory traffic.

F(y) = F(a) + M(y − a) for any anchor a. While y − a is small, a coarse copy of M gives the second
term accurately enough, and the error shrinks as the iterates converge.

Only the copy is coarse: the arithmetic is float64. A fixed error in M is just a nearby problem, but
fresh rounding noise at each call would look like a steep slope, and cut the adaptive steps short.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from vi_core._base.arrays import Array, norm
from vi_core._base.operators import Approximate, Trusted
from vi_core.problems import kernel

# The anchor is renewed once it is this many times as far from y as the last two moves are long.
# A renewal makes F jump a little, and from much further the jumps would change Anderson's counts.
FARTHEST = 16
# With fewer entries, starting a thread costs more than it saves.
ENTRIES_PER_THREAD = 2_000_000
LARGEST_INTEGER = 2**15 - 1
# M is rounded in blocks of this many rows, which stay in the processor's cache.
BLOCK_HEIGHT = 32
# Loading the kernel takes a quarter of a second. From this size on, M outgrows the processor's
# cache, so the compact copy soon wins that back.
PAYS_AT_ONCE_FROM = 2000
# A smaller problem turns to the compact copy only after this many calls, which cost about as much.
PLAIN_CALLS = 1000
# threadpoolctl cannot see Apple's Accelerate, whose limit is this variable.
ACCELERATE_LIMIT = "VECLIB_MAXIMUM_THREADS"


def blas_threads() -> int:
    from threadpoolctl import threadpool_info

    pools = (pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
    return min(pools, default=0) or int(os.environ.get(ACCELERATE_LIMIT) or os.cpu_count() or 1)


class CompactMatrix:
    """M as its diagonal, plus rows scaled to 16-bit integers."""

    def __init__(self, M: Array) -> None:
        self.exact = M
        self.diagonal = M.diagonal().copy()
        self.scales = np.empty(len(M))
        self.rows = np.empty(M.shape, np.int16)
        self.multiply = kernel.compiled()  # Now, so that no iteration is charged for it.
        for top in range(0, len(M), BLOCK_HEIGHT):
            part = slice(top, top + BLOCK_HEIGHT)
            block = M[part].copy()
            np.fill_diagonal(block[:, part], 0)
            largest = np.abs(block).max(axis=1)
            largest[largest == 0] = 1
            self.scales[part] = largest / LARGEST_INTEGER
            block /= largest[:, None]
            block *= LARGEST_INTEGER
            self.rows[part] = np.rint(block, out=block)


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
    def matrix(self) -> CompactMatrix:
        return CompactMatrix(self.M)

    def for_one_solve(self) -> Trusted:
        small = self.compact and self.q.size < PAYS_AT_ONCE_FROM
        return PlainAtFirst(self) if small and kernel.is_available() else self.at_once()

    def at_once(self) -> Trusted:
        usable = self.compact and kernel.is_available()
        return IncrementalAffine(self.matrix, self.q) if usable else self

    def __reduce__(self) -> tuple[Any, ...]:
        return DenseAffine, (self.M, self.q, self.compact)


class PlainAtFirst(Approximate):
    """F in float64, until a solve has run long enough to be worth an `IncrementalAffine`.

    The change comes at a fixed call, so the iterates do not depend on what a process did before.
    """

    def __init__(self, plain: DenseAffine) -> None:
        self.plain = plain
        self.F: Trusted = plain
        self.calls = 0

    def __call__(self, y: Array) -> Array:
        if self.calls == PLAIN_CALLS:
            self.F = IncrementalAffine(self.plain.matrix, self.plain.q)
        self.calls += 1
        return self.F(y)

    def exact(self, y: Array) -> Array:
        return self.plain(y)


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
        v = np.ascontiguousarray(v)
        multiply = self.matrix.multiply
        own, *others = self.parts
        jobs = [self.pool.submit(multiply, A[part], v, out[part]) for part in others]
        multiply(A[own], v, out[own])
        for job in jobs:
            job.result()
        return out
