"""A product of a matrix and a vector, compiled by Numba. BLAS has none for 16-bit entries."""

import gc
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

# Near this float64 the spacing is 1, so adding an integer to its bits adds it to its value.
UNIT_SPACED = np.float64(1.5 * 2**52)
UNIT_SPACED_BITS = UNIT_SPACED.view(np.int64)
# The quick way to load the kernel uses Numba's internals, so a later Numba goes the usual way.
NEWEST_KNOWN_NUMBA = (0, 68)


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
    with ExitStack() as stack:
        if gc.isenabled():  # It would search Numba's many new objects again and again, in vain.
            gc.disable()
            stack.callback(gc.enable)
        try:
            return _build(cached=True)
        except Exception:  # No writable folder, a full disk or a damaged file: each has its own.
            return _build(cached=False)


def _build(cached: bool) -> Callable[..., None]:
    import numba

    numba.extending.register_jitable(fastmath=False)(_as_float)  # Reordered, it would cancel.
    kernel: Any = numba.njit(nogil=True, fastmath={"reassoc", "contract"}, cache=cached)(
        _multiply_rows
    )
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return kernel
    if cached and numba.version_info.short <= NEWEST_KNOWN_NUMBA:
        # Before it reads its cache, Numba imports all that it could compile, which is most of the
        # wait. A compiled kernel needs only the runtime. After a miss, Numba imports the rest.
        numba.core.runtime.rtsys.initialize(kernel.targetctx)
        kernel._cache.load_overload = kernel._cache._load_overload
    given = partial(numba.types.Array, layout="C", readonly=True)
    for entry in numba.int16, numba.float64:  # Now, so that no solve touches the cache.
        kernel.compile((given(entry, 2), given(numba.float64, 1), numba.float64[::1]))
    kernel.disable_compile()
    return kernel
