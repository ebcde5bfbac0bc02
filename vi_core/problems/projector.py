"""A sparse parallel-beam projector."""

from typing import Any

import numpy as np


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
        kept = (cells >= 0) & (cells < size) & (shares > 1e-12)
        entries = (shares[kept], (cells[kept], pixels[kept]))
        blocks.append(sparse.csr_array(entries, shape=(size, size * size)))
    return sparse.vstack(blocks, format="csr")
