"""Our sinograms in scikit-image's geometry."""

import numpy as np
from scipy.ndimage import shift

from vi_core.arrays import Array


def for_skimage(sinogram: Array) -> tuple[Array, Array]:
    """The views as columns, and their angles in degrees, for `iradon` and `iradon_sart`.

    scikit-image turns the image about the pixel size // 2, and we turn it about its centre. For an
    even size these are half a pixel apart, along both axes and along the detector.
    """
    angles, size = sinogram.shape
    theta, offset = np.linspace(0, np.pi, angles, endpoint=False), size // 2 - (size - 1) / 2
    moves = offset * (1 - np.cos(theta) + np.sin(theta))
    views = [shift(view, move, order=5) for view, move in zip(sinogram, moves, strict=True)]
    return np.transpose(views), np.degrees(theta)
