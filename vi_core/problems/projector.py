"""A sparse parallel-beam projector."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

# A share below this is the rounding of a shadow that falls on a cell's centre.
LEAST_SHARE = 1e-12


def projector(size: int, angles: int) -> Any:
    """The sparse matrix from a flat size × size image to its flat angles × size sinogram.

    Angles are even in [0, π), and the detector has `size` cells one pixel wide, centred on the
    image. Each pixel's value is shared linearly between the two cells nearest to the shadow of
    its centre. What misses the detector is dropped.
    """
    from scipy import sparse

    centre = (size - 1) / 2
    down, right = np.indices((size, size)).reshape(2, -1) - centre
    pixels = np.tile(np.arange(size * size, dtype=np.int32), 2)
    blocks = []
    for theta in np.linspace(0, np.pi, angles, endpoint=False):
        shadow = centre + right * np.cos(theta) - down * np.sin(theta)
        left = np.floor(shadow)
        cells = np.append(left, left + 1).astype(np.int32)
        shares = np.append(1 - (shadow - left), shadow - left)
        kept = (cells >= 0) & (cells < size) & (shares > LEAST_SHARE)
        entries = (shares[kept], (cells[kept], pixels[kept]))
        blocks.append(sparse.csr_array(entries, shape=(size, size * size)))
    return sparse.vstack(blocks, format="csr")


def folded(A: Any, size: int, angles: int) -> Any:
    """The projector A as an operator that reads an eighth of it, by the symmetries of the square.

    Turning or mirroring the image maps rays onto rays. So the rays of one octant, applied to eight
    copies of the image at once, give the whole sinogram for far less memory traffic.
    """
    if angles % 2:  # A quarter turn would then lead to angles that were not measured.
        return A
    angle, cell = np.indices((angles // 4 + 1, (size + 1) // 2)).reshape(2, -1)
    octant = A[angle * size + cell].tocsc()
    image = np.arange(size * size).reshape(size, size)
    pixels = []
    rays = []
    for turns in range(4):
        turned = np.rot90(image, -turns)
        for copy, sign in (turned, 1), (turned[::-1], -1):
            half_turns, seen = np.divmod(turns * (angles // 2) + sign * angle, angles)
            pixels.append(copy.ravel())
            rays.append(seen * size + np.where(half_turns % 2, size - 1 - cell, cell))
    copies = np.column_stack(pixels)
    source = np.unique(np.column_stack(rays), return_index=True)[1]
    return Folded(octant, copies, source)


@dataclass(eq=False)
class Folded:
    """Has `@` and `.T`. SciPy's own `LinearOperator` does not unpickle across its versions."""

    octant: Any
    copies: Any
    source: Any
    transposed: bool = False

    @property
    def T(self) -> "Folded":
        return replace(self, transposed=not self.transposed)

    def __matmul__(self, v: Any) -> Any:
        if not self.transposed:
            return (self.octant @ np.ravel(v)[self.copies]).ravel()[self.source]
        spread = np.zeros(8 * self.octant.shape[0])
        spread[self.source] = np.ravel(v)
        return np.bincount(self.copies.ravel(), (self.octant.T @ spread.reshape(-1, 8)).ravel())
