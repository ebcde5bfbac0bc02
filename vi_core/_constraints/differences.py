"""The Jacobian of a constraint that comes without one."""

import numpy as np

from vi_core._base.arrays import EPSILON, Array, Operator

# A complex step subtracts nothing, so it can be as short as the floats allow.
COMPLEX_STEP = 1e-100
# At an edge, a rise this many times what the slopes foresee means that a slope is infinite.
UNFORESEEN_RISE = 1.1
ROUNDING = 16 * EPSILON


def differenced(c: Operator, x: Array, value: Array, scheme: str, share: Array | None) -> Array:
    """The transposed Jacobian at x, where c is `value`. It is NaN where a slope is infinite.

    SciPy's default of two points keeps too few digits for the default tol, so we use three.
    """
    units = (np.eye(1, x.size, i)[0] for i in range(x.size))
    if scheme == "cs":
        return np.array([c(x + COMPLEX_STEP * 1j * unit).imag * 1e100 for unit in units])
    shares = np.broadcast_to(EPSILON ** (1 / 3) if share is None else share, x.size)
    slopes = np.empty((x.size, value.size))
    inward = np.zeros(x.size)
    for i, unit in enumerate(units):
        for h in shares[i] * max(abs(x[i]), 1.0), shares[i] * abs(x[i]):  # The second keeps a sign.
            change = c(x + h * unit) - c(x - h * unit)
            if h and np.isfinite(change).all():
                slopes[i] = change / (2 * h)
                break
        else:  # On the edge of the domain of c.
            inward[i] = shares[i] ** 2
            slopes[i] = (c(x + inward[i] * unit) - value) / inward[i]
    if inward.any():
        # A root is steeper over a shorter step, and √(xy) at 0 rises off the axes alone.
        rise = np.abs(c(x + inward / 4) - value)
        foreseen = inward @ np.abs(slopes) / 4
        slopes[:, rise > UNFORESEEN_RISE * foreseen + ROUNDING * np.abs(value)] = np.nan
    return slopes
