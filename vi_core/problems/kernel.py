"""A product of a matrix and a vector, compiled by Numba. BLAS has none for 16-bit entries."""

from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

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


def is_available() -> bool:
    return bool(find_spec("numba") and find_spec("threadpoolctl"))


@cache
def compiled() -> Callable[..., None]:
    """`_multiply_rows` for int16 and float64 rows, from Numba's cache on disk where that works."""
    import numba

    numba.extending.register_jitable(fastmath=False)(_as_float)  # Reordered, it would cancel.
    given = partial(numba.types.Array, layout="C", readonly=True)
    signatures = [
        (given(entry, 2), given(numba.float64, 1), numba.float64[::1])
        for entry in (numba.int16, numba.float64)
    ]
    # With signatures, Numba compiles at once. So it touches its cache here, and never in a solve.
    build = partial(numba.njit, signatures, nogil=True, fastmath={"reassoc", "contract"})
    try:
        return build(cache=True)(_multiply_rows)
    except Exception:  # No writable folder, a full disk and a damaged file each raise their own.
        return build()(_multiply_rows)
